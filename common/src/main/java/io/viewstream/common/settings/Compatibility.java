package io.viewstream.common.settings;

/** The one switch that several modules read to behave as CouchDB's clients expect. */
public final class Compatibility {
  public static final Setting<Boolean> COUCHDB =
      Setting.flag(
          "compatibility",
          "couchdb",
          false,
          "Turns on behaviour that CouchDB's clients expect, but that costs time or differs from the default. [Moving from CouchDB](moving-from-couchdb.md) lists it.");

  private Compatibility() {}
}
