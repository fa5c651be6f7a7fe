package io.viewstream.javascript;

import java.util.Optional;

/** The arguments of one call of {@code validate_doc_update}, each as JSON. */
public record ValidationCall(
    byte[] newDocument, Optional<byte[]> oldDocument, byte[] user, byte[] security) {}
