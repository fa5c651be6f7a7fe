package io.viewstream.common.store;

/** One stored pair. */
public record KeyValue(byte[] key, byte[] value) {}
