// The helpers that need nothing from the host. CouchDbGlobals.java adds emit, log and require.
globalThis.isArray = Array.isArray;
globalThis.toJSON = JSON.stringify;
globalThis.sum = function sum(values) {
  let total = 0;
  if (Array.isArray(values)) {
    for (let i = 0; i < values.length; i++) total += values[i];
  } else {
    for (const name in values) total += values[name];
  }
  return total;
};

// GraalJS cannot stop Array.from({length: 1e9}) unless it calls a function for each element.
{
  const original = Array.from;
  const apply = Reflect.apply;
  Array.from = {
    from(items, mapper = (item) => item, self = undefined) {
      return apply(original, this, [items, mapper, self]);
    },
  }.from;
}
