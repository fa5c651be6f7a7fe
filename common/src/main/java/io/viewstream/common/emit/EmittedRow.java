package io.viewstream.common.emit;

/** One emitted pair, each half as compact UTF-8 JSON. */
public record EmittedRow(byte[] key, byte[] value) {}
