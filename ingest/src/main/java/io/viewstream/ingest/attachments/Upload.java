package io.viewstream.ingest.attachments;

import io.viewstream.common.admission.RequestBudget;
import io.viewstream.common.bytes.BlockStream;
import io.viewstream.common.bytes.Digests;
import io.viewstream.common.bytes.Gzip;
import io.viewstream.common.error.ErrorCode;
import io.viewstream.common.settings.Setting;
import io.viewstream.documents.attachment.Blob;
import io.viewstream.documents.attachment.OpenUploads;
import io.viewstream.documents.document.Database;
import io.viewstream.documents.document.DatabaseReference;
import io.viewstream.documents.keys.DatabaseKeys;
import io.viewstream.documents.keys.Namespace;
import io.viewstream.store.StoreException;
import io.viewstream.store.Transaction;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.io.UncheckedIOException;
import java.nio.ByteBuffer;
import java.security.MessageDigest;
import java.time.Clock;
import java.util.ArrayList;
import java.util.Base64;
import java.util.List;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.UUID;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Stores the content of one edit's new attachments. Each full megabyte is written at once in a
 * transaction of its own, under keys that no document refers to yet. The remainder is written in
 * the document's transaction, so a small upload needs no extra one. Closing an upload frees its
 * bytes unless a document has claimed them. Only one thread may use it.
 */
public final class Upload implements AutoCloseable {
  public static final Setting<Integer> MAX_ATTACHMENT_BYTES =
      Setting.integer(
          "limits",
          "max_attachment_bytes",
          1_073_741_824,
          0,
          Integer.MAX_VALUE,
          "The largest attachment, once decompressed.");

  private static final Logger LOG = LoggerFactory.getLogger(Upload.class);
  private static final int MAX_BUFFERED_BYTES = 1_000_000;

  /** About what a chunk's key and its conflict range add to a transaction. */
  private static final int CHUNK_OVERHEAD_BYTES = 250;

  private record Chunk(int blob, long number, byte[] bytes) {}

  private final Namespace namespace;
  private final OpenUploads openUploads;
  private final Clock clock;
  private final DatabaseReference reference;
  private final int maxAttachmentBytes;
  private final UUID id;
  private final List<Chunk> buffered = new ArrayList<>();
  private int bufferedBytes;
  private int blobCount;

  /**
   * The upload's database. It is set just before the first flush, so while it is empty there is
   * nothing in the store to free.
   */
  private Optional<Database> database = Optional.empty();

  public Upload(
      Namespace namespace, Clock clock, DatabaseReference reference, int maxAttachmentBytes) {
    this.namespace = namespace;
    this.openUploads = new OpenUploads(namespace);
    this.clock = clock;
    this.id = namespace.environment().randomUuid();
    this.reference = reference;
    this.maxAttachmentBytes = maxAttachmentBytes;
  }

  /**
   * Reads the stream to its end, and checks its length and digest against those that were
   * announced.
   */
  public AttachmentInput.Received receive(AttachmentInput.Follows announced, InputStream in)
      throws IOException {
    String name = announced.name();
    requireSize(name, announced.storedBytes().orElse(0));
    ChunkingStream stream = new ChunkingStream(name, blobCount++, in);
    long decompressed = announced.gzip() ? measureGzip(name, stream) : 0;
    stream.drain();
    String digest = "md5-" + Base64.getEncoder().encodeToString(stream.md5.digest());
    if (announced.storedBytes().orElse(stream.bytes) != stream.bytes) {
      throw ErrorCode.BAD_REQUEST.because(
          "The attachment `%s` has %d bytes, not the %d that were announced."
              .formatted(name, stream.bytes, announced.storedBytes().getAsLong()));
    }
    if (!announced.digest().orElse(digest).equals(digest)) {
      throw ErrorCode.BAD_REQUEST.because(
          "The attachment `" + name + "` does not match its digest. Its own is " + digest + ".");
    }
    Blob blob =
        new Blob(
            id,
            stream.blob,
            stream.bytes,
            announced.gzip() ? decompressed : stream.bytes,
            announced.gzip(),
            digest);
    return new AttachmentInput.Received(
        name, announced.contentType(), announced.position(), blob, this);
  }

  public AttachmentInput.Received receive(AttachmentInput.Inline inline) {
    AttachmentInput.Follows announced =
        new AttachmentInput.Follows(
            inline.name(),
            inline.contentType(),
            inline.position(),
            false,
            OptionalLong.of(inline.data().length),
            Optional.empty());
    try {
      return receive(announced, new ByteArrayInputStream(inline.data()));
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  /** Returns about how many bytes {@link #claim} adds to a transaction. */
  public int bufferedBytes() {
    return bufferedBytes;
  }

  /**
   * Writes the remaining bytes and marks the upload as used. Call it in the transaction that writes
   * the document.
   */
  public void claim(Transaction transaction, DatabaseKeys keys) {
    if (database.isPresent()) {
      openUploads.claim(transaction, keys, id);
    }
    writeBuffered(transaction, keys);
  }

  @Override
  public void close() {
    try {
      database.ifPresent(target -> openUploads.drop(target.keys(), id));
    } catch (StoreException e) {
      LOG.debug("An upload is left for the clean-up to free: {}", e.getMessage());
    }
  }

  private long measureGzip(String name, InputStream compressed) throws IOException {
    try (InputStream content = Gzip.decode(compressed)) {
      byte[] scratch = new byte[Blob.CHUNK_BYTES];
      long length = 0;
      for (int count = 0; count >= 0; count = content.read(scratch)) {
        length += count;
        requireSize(name, length);
      }
      return length;
    }
  }

  private void requireSize(String name, long bytes) {
    if (bytes > maxAttachmentBytes) {
      throw ErrorCode.ATTACHMENT_TOO_LARGE.because(
          "The attachment `%s` is over the limit of %d bytes, %s."
              .formatted(name, maxAttachmentBytes, MAX_ATTACHMENT_BYTES.name()));
    }
  }

  private void buffer(Chunk chunk) {
    buffered.add(chunk);
    bufferedBytes += chunk.bytes.length + CHUNK_OVERHEAD_BYTES;
    RequestBudget.reserveForRead(bufferedBytes);
    if (bufferedBytes >= MAX_BUFFERED_BYTES) {
      flush();
    }
  }

  /**
   * Writes the buffered chunks. The transaction conflicts with the deletion of the database, so no
   * chunk is left in a deleted one.
   */
  private void flush() {
    boolean first = database.isEmpty();
    Database target = database.orElseGet(() -> reference.resolve(namespace));
    database = Optional.of(target);
    namespace
        .transactor()
        .run(
            transaction -> {
              target.requireAlive(transaction);
              if (!first) {
                openUploads.requireOpen(transaction, target.keys(), id);
              }
              openUploads.mark(transaction, target.keys(), id, clock.instant());
              writeBuffered(transaction, target.keys());
            });
    buffered.clear();
    bufferedBytes = 0;
  }

  private void writeBuffered(Transaction transaction, DatabaseKeys keys) {
    buffered.forEach(
        chunk -> transaction.set(keys.blob(id, chunk.blob).key(chunk.number), chunk.bytes));
  }

  /**
   * Passes a stream on, and meanwhile hashes its bytes and adds them to the upload as the chunks of
   * one blob.
   */
  private final class ChunkingStream extends BlockStream {
    private final String name;
    private final int blob;
    private final InputStream source;
    private final MessageDigest md5 = Digests.md5();
    private long bytes;

    ChunkingStream(String name, int blob, InputStream source) {
      this.name = name;
      this.blob = blob;
      this.source = source;
    }

    @Override
    protected Optional<ByteBuffer> nextBlock() throws IOException {
      byte[] chunk = source.readNBytes(Blob.CHUNK_BYTES);
      if (chunk.length == 0) {
        return Optional.empty();
      }
      requireSize(name, bytes + chunk.length);
      md5.update(chunk);
      buffer(new Chunk(blob, bytes / Blob.CHUNK_BYTES, chunk));
      bytes += chunk.length;
      return Optional.of(ByteBuffer.wrap(chunk));
    }

    void drain() throws IOException {
      transferTo(OutputStream.nullOutputStream());
    }
  }
}
