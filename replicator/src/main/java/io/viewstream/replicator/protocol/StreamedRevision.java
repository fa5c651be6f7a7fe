package io.viewstream.replicator.protocol;

import java.io.InputStream;
import java.util.List;
import java.util.function.Function;

/**
 * A revision whose attachments go from the source to the target without being held in memory.
 *
 * @param json the document, in which each of the {@code sent} attachments says {@code follows}
 * @param sent the attachments whose bytes the target needs, in the document's order
 * @param content opens those bytes at the source, as often as it is called
 */
public record StreamedRevision(
    SourceRevision original,
    byte[] json,
    List<SourceRevision.Stub> sent,
    Function<SourceRevision.Stub, InputStream> content) {}
