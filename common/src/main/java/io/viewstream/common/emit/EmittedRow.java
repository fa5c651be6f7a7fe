package io.viewstream.common.emit;

/** The key and the value of one call of {@code emit}, each as compact JSON in UTF-8. */
public record EmittedRow(byte[] key, byte[] value) {}
