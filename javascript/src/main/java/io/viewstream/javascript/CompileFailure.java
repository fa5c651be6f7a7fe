package io.viewstream.javascript;

/** Why the function with this name cannot be used. */
public record CompileFailure(String function, String reason) {}
