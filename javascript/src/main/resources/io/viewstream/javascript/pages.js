// Defines the helpers of show, list and update functions, and returns the code that calls each
// kind of function. PageGlobals.java supplies the arguments, which only a list uses.
(function (setListResponse, writeToList, nextListRow) {
  "use strict";

  // The media types of each format. The first is the one that an answer has by default.
  const formats = new Map(Object.entries({
    all: ["*/*"],
    atom: ["application/atom+xml"],
    css: ["text/css"],
    csv: ["text/csv"],
    html: ["text/html; charset=utf-8"],
    ics: ["text/calendar"],
    js: ["text/javascript", "application/javascript", "application/x-javascript"],
    json: ["application/json", "text/x-json"],
    multipart_form: ["multipart/form-data"],
    rss: ["application/rss+xml"],
    text: ["text/plain; charset=utf-8"],
    url_encoded_form: ["application/x-www-form-urlencoded"],
    xhtml: ["application/xhtml+xml"],
    xml: ["application/xml", "text/xml", "application/x-xml"],
    yaml: ["application/x-yaml", "text/yaml"],
  }));

  // What the helpers have been told during the current call.
  const newCall = (isList) => ({isList, providers: [], sent: [], started: {}, type: undefined});
  let call = newCall(false);

  globalThis.registerType = function registerType(format, ...types) {
    formats.set(format, types.map(String));
  };
  globalThis.provides = function provides(format, render) {
    call.providers.push({format, render});
  };
  globalThis.start = function start(response) {
    call.started = response || {};
    if (call.isList) setListResponse(withChosenType(call.started));
  };
  globalThis.send = function send(text) {
    if (call.isList) writeToList(text.toString());
    else call.sent.push(text.toString());
  };
  globalThis.getRow = function getRow() {
    return call.isList ? nextListRow() : null;
  };

  // Splits a media type, or one range of an Accept header, into its parts.
  function parseType(text) {
    const [name, ...parameters] = text.toLowerCase().split(";").map((part) => part.trim());
    const [type, subtype = "*"] = name.split("/");
    const quality = parseFloat(parameters.find((each) => each.startsWith("q="))?.slice(2));
    const precision = (type === "*" ? 0 : 1) + (subtype === "*" ? 0 : 1);
    return {type, subtype, precision, quality: quality >= 0 && quality <= 1 ? quality : 1};
  }

  // Returns the most precise of the accepted ranges that cover a media type.
  function rangeOf(text, ranges) {
    const offered = parseType(text);
    const fit = (one, other) => one === other || one === "*" || other === "*";
    return ranges
      .filter((range) => fit(range.type, offered.type) && fit(range.subtype, offered.subtype))
      .sort((a, b) => b.precision - a.precision)[0];
  }

  // Picks the provider that `format` names, or else the one that Accept prefers. Among equals the
  // first one wins.
  function choose(format, accept) {
    const offers = call.providers.flatMap((provider) =>
      (formats.get(provider.format) ?? [undefined]).map((type) => ({...provider, type})));
    if (format) return offers.find((offer) => offer.format === format);
    if (!accept) return offers[0];
    const ranges = accept.split(",").map(parseType);
    return offers
      .map((offer) => ({...offer, range: offer.type && rangeOf(offer.type, ranges)}))
      .filter(({range}) => range && range.quality > 0)
      .sort((a, b) => b.range.quality - a.range.quality || b.range.precision - a.range.precision)[0];
  }

  function provide(design, req) {
    const offer = choose(req.query.format, req.headers.Accept);
    if (!offer) {
      const offered = call.providers.map(({format}) => formats.get(format)?.[0] ?? format);
      throw ["error", "not_acceptable", `The function provides only ${offered.join(", ")}.`];
    }
    call.type = offer.type === "*/*" ? undefined : offer.type;
    if (call.isList) setListResponse(withChosenType(call.started));
    return offer.render.call(design);
  }

  // A Content-Type of the function's own comes later, and so replaces the chosen one.
  function withChosenType(response) {
    return {...response, headers: {"Content-Type": call.type, ...response.headers}};
  }

  function asResponse(result) {
    const response = typeof result === "string" ? {body: result} : result;
    if (typeof response !== "object" || response === null || Array.isArray(response)) {
      throw new TypeError("The response must be a string or an object.");
    }
    if (typeof (response.body ?? "") !== "string") {
      throw new TypeError("The response's body must be a string.");
    }
    return response;
  }

  // Adds what has been sent, and then a function's result, to a show's response.
  function extend(before, result) {
    const added = asResponse(result || {});
    const texts = [before.body, ...call.sent.splice(0), added.body].filter((text) => text != null);
    const body = texts.length > 0 ? texts.join("") : undefined;
    return {...before, ...added, body, headers: {...before.headers, ...added.headers}};
  }

  function show(fn, design, doc, req) {
    let response = extend({}, fn.call(design, doc, req));
    if (call.providers.length > 0) response = extend(response, provide(design, req));
    // In a show, CouchDB takes the members of start's argument as the headers themselves.
    const {code, headers, ...others} = call.started;
    return withChosenType({code, ...response, headers: {...others, ...headers, ...response.headers}});
  }

  function list(fn, design, head, req) {
    const returned = fn.call(design, head, req);
    return String((call.providers.length > 0 ? provide(design, req) : returned) ?? "");
  }

  function update(fn, design, doc, req) {
    const result = fn.call(design, doc, req);
    if (!Array.isArray(result)) {
      throw new TypeError("An update function must return [document, response].");
    }
    return {document: result[0], response: asResponse(result[1])};
  }

  const asCall = (isList, run) => (...parameters) => {
    call = newCall(isList);
    try {
      return run(...parameters);
    } finally {
      call = newCall(false);
    }
  };
  return {show: asCall(false, show), list: asCall(true, list), update: asCall(false, update)};
})
