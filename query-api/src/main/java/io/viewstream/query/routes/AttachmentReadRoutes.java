package io.viewstream.query.routes;

import io.viewstream.common.error.ErrorCode;
import io.viewstream.common.settings.Setting;
import io.viewstream.documents.attachment.Attachment;
import io.viewstream.documents.attachment.Blob;
import io.viewstream.documents.attachment.BlobReader;
import io.viewstream.documents.document.DocumentIds;
import io.viewstream.documents.document.DocumentReader;
import io.viewstream.documents.keys.DatabaseKeys;
import io.viewstream.documents.keys.Namespace;
import io.viewstream.documents.revision.Revision;
import io.viewstream.http.AccessRule;
import io.viewstream.http.ContentRange;
import io.viewstream.http.Exchange;
import io.viewstream.http.Route;
import io.viewstream.query.documents.MultipartWriter;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.util.List;
import java.util.Optional;

/** Serves {@code GET} and {@code HEAD} of one attachment, whole or in byte ranges. */
final class AttachmentReadRoutes {
  /** A request for more ranges than this gets the whole attachment. */
  private static final int MAX_RANGES = 9;

  private record Read(Attachment attachment, BlobReader blobs) {}

  private final Namespace namespace;

  AttachmentReadRoutes(Namespace namespace) {
    this.namespace = namespace;
  }

  List<Route> routes() {
    return List.of(Route.get("/{db}/{doc}/{name...}", AccessRule.DOCUMENT, this::get));
  }

  private void get(Exchange exchange) throws IOException {
    Read read = read(exchange);
    Blob blob = read.attachment.blob();
    String tag = '"' + blob.digest().substring("md5-".length()) + '"';
    exchange.sandbox().setHeader("ETag", tag).setHeader("Accept-Ranges", "bytes");
    if (blob.gzip()) {
      exchange.addHeader("Vary", "Accept-Encoding");
    }
    if (exchange.isCached()) {
      exchange.answerWithoutBody(304);
      return;
    }
    List<ContentRange> ranges = ranges(exchange, tag, blob.length());
    if (ranges.isEmpty() || ranges.size() > MAX_RANGES) {
      whole(exchange, read);
    } else if (ranges.size() == 1) {
      ContentRange range = ranges.get(0);
      exchange.setHeader("Content-Range", range.header());
      exchange.setHeader("Content-Length", Long.toString(range.length()));
      copy(read, range, exchange.stream(206, read.attachment.contentTypeHeader()));
    } else {
      MultipartWriter parts = new MultipartWriter();
      OutputStream out = parts.begin(exchange, 206, "byteranges");
      for (ContentRange range : ranges) {
        parts.beginPart(
            out,
            List.of(
                "Content-Type: " + read.attachment.contentTypeHeader(),
                "Content-Range: " + range.header()));
        copy(read, range, out);
      }
      parts.finish(out);
    }
  }

  private Read read(Exchange exchange) {
    Optional<Revision> named = exchange.query("rev").map(Revision::parse);
    return namespace
        .transactor()
        .read(
            reads -> {
              DatabaseKeys keys = exchange.database().resolve(reads, namespace).keys();
              Attachment attachment =
                  new DocumentReader(reads, keys)
                      .require(DocumentIds.requireAttachable(exchange.path("doc")), named)
                      .requireAttachment(exchange.path("name"));
              List<Blob> wanted = exchange.isHead() ? List.of() : List.of(attachment.blob());
              return new Read(
                  attachment, BlobReader.after(reads, namespace.transactor(), keys, wanted));
            });
  }

  /** Returns the requested byte ranges, or an empty list if the whole attachment is to be sent. */
  private static List<ContentRange> ranges(Exchange exchange, String tag, long length) {
    Optional<String> header = exchange.header("Range").filter(text -> text.startsWith("bytes="));
    if (header.isEmpty()
        || exchange.isHead()
        || length == 0
        || (exchange.conventions().followsCouchDb() && isIgnoredByCouchDb(header.get()))
        || !exchange.header("If-Range").orElse(tag).equals(tag)) {
      return List.of();
    }
    List<ContentRange> ranges = ContentRange.parse(header.get(), length);
    if (ranges.isEmpty()) {
      exchange.setHeader("Content-Range", ContentRange.unsatisfiableHeader(length));
      throw ErrorCode.REQUESTED_RANGE_NOT_SATISFIABLE.because(
          "The range selects none of the attachment's " + length + " bytes.");
    }
    return ranges;
  }

  /** CouchDB counts the ranges before it merges them, and takes {@code 0-} for the whole. */
  private static boolean isIgnoredByCouchDb(String header) {
    List<String> ranges = Setting.splitAtCommas(header.substring("bytes=".length()));
    return ranges.size() > MAX_RANGES || ranges.contains("0-");
  }

  private static void whole(Exchange exchange, Read read) throws IOException {
    Blob blob = read.attachment.blob();
    boolean compressed = blob.gzip() && exchange.acceptsGzip();
    if (compressed) {
      exchange.setHeader("Content-Encoding", "gzip");
    }
    OutputStream out = exchange.stream(200, read.attachment.contentTypeHeader());
    exchange.setHeader(
        "Content-Length", Long.toString(compressed ? blob.storedBytes() : blob.length()));
    if (!exchange.isHead()) {
      try (InputStream in = compressed ? read.blobs.stored(blob) : read.blobs.content(blob, 0)) {
        in.transferTo(out);
      }
    }
  }

  private static void copy(Read read, ContentRange range, OutputStream out) throws IOException {
    try (InputStream in = read.blobs.content(read.attachment.blob(), range.first())) {
      for (long left = range.length(); left > 0; left -= Blob.CHUNK_BYTES) {
        out.write(in.readNBytes((int) Math.min(left, Blob.CHUNK_BYTES)));
      }
    }
  }
}
