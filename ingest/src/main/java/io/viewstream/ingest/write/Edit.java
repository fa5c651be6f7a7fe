package io.viewstream.ingest.write;

import io.viewstream.common.revision.Revision;
import java.util.List;
import java.util.Optional;

/**
 * One document as a client sent it.
 *
 * @param history the revision that the client named, then its ancestors. It is the parent of a new
 *     edit, and the revision itself of a replicated one.
 */
public record Edit(String id, List<Revision> history, boolean deleted, byte[] body) {
  public static Edit deletion(String id, Optional<Revision> parent) {
    return new Edit(id, parent.stream().toList(), true, new byte[] {'{', '}'});
  }

  public Optional<Revision> revision() {
    return history.isEmpty() ? Optional.empty() : Optional.of(history.get(0));
  }

  public Edit withRevision(Revision revision) {
    return new Edit(id, List.of(revision), deleted, body);
  }
}
