package io.viewstream.common.sandbox;

/** Why the function with this name cannot be used. */
public record CompileFailure(String function, String reason) {}
