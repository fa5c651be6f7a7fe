package io.viewstream.store;

/** A key and its value. */
public record KeyValue(byte[] key, byte[] value) {}
