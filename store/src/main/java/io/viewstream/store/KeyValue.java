package io.viewstream.store;

/** One stored pair. */
public record KeyValue(byte[] key, byte[] value) {}
