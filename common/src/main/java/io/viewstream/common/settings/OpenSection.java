package io.viewstream.common.settings;

/** The declaration of a section whose keys the user chooses. */
public record OpenSection(String section, String description) {}
