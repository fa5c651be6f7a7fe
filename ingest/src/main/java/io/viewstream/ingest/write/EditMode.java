package io.viewstream.ingest.write;

/** Says whether the server creates the edits' revision ids or the edits bring their own. */
public enum EditMode {
  /** The server creates a revision whose parent is the leaf that the client names. */
  NEW_EDITS,
  /**
   * The revisions come from another database. They are stored as they are, and never refused as
   * conflicts.
   */
  REPLICATED;

  public static EditMode of(boolean newEdits) {
    return newEdits ? NEW_EDITS : REPLICATED;
  }
}
