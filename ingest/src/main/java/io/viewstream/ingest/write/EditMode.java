package io.viewstream.ingest.write;

/** Who makes the revision ids. */
public enum EditMode {
  /** The server, on top of a leaf that the client names. */
  NEW_EDITS,
  /** Another database. The revisions are stored as they are, and never conflict. */
  REPLICATED;

  public static EditMode of(boolean newEdits) {
    return newEdits ? NEW_EDITS : REPLICATED;
  }
}
