package io.viewstream.javascript;

import org.jspecify.annotations.Nullable;

/**
 * The arguments of one reduce, as JSON arrays.
 *
 * @param keys {@code [[key, id], ...]}, or null for a rereduce
 */
public record ReduceCall(byte @Nullable [] keys, byte[] values) {}
