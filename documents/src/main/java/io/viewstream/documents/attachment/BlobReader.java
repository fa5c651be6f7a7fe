package io.viewstream.documents.attachment;

import io.viewstream.common.admission.RequestBudget;
import io.viewstream.common.bytes.BlockStream;
import io.viewstream.common.bytes.Gzip;
import io.viewstream.common.error.ErrorCode;
import io.viewstream.documents.keys.DatabaseKeys;
import io.viewstream.documents.keys.Subspace;
import io.viewstream.store.Reads;
import io.viewstream.store.Transactor;
import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.UnaryOperator;
import java.util.stream.LongStream;
import org.jspecify.annotations.Nullable;

/**
 * Reads the content of attachments as streams. If a blob is deleted while it is being read, the
 * stream throws {@code service_unavailable}, so a caller never mistakes a part for the whole.
 */
public final class BlobReader {
  private static final int CHUNKS_PER_READ = 16;
  private static final int MAX_BYTES_AHEAD = 2_000_000;

  private final DatabaseKeys keys;
  private final UnaryOperator<List<byte @Nullable []>> fetch;
  private final Map<Blob, List<byte @Nullable []>> readAhead = new HashMap<>();

  private BlobReader(DatabaseKeys keys, UnaryOperator<List<byte @Nullable []>> fetch) {
    this.keys = keys;
    this.fetch = fetch;
  }

  /** Creates a reader whose streams must be consumed inside the transaction of {@code reads}. */
  public static BlobReader within(Reads reads, DatabaseKeys keys, List<Blob> wanted) {
    return new BlobReader(keys, reads::getAll).readSmallOnes(reads, wanted);
  }

  /**
   * Creates a reader whose streams can be consumed after the transaction of {@code reads} has
   * ended. Blobs that fit in 2 MB together are read at once, in that transaction. The others are
   * read 16 chunks at a time, in transactions of their own.
   */
  public static BlobReader after(
      Reads reads, Transactor transactor, DatabaseKeys keys, List<Blob> wanted) {
    return new BlobReader(keys, chunks -> transactor.read(later -> later.getAll(chunks)))
        .readSmallOnes(reads, wanted);
  }

  /** The bytes as they are stored. */
  public InputStream stored(Blob blob) {
    return new Chunked(blob, 0);
  }

  /** The content from {@code offset} on, decompressed if need be. */
  public InputStream content(Blob blob, long offset) throws IOException {
    InputStream in =
        blob.gzip() ? Gzip.decode(stored(blob)) : new Chunked(blob, offset / Blob.CHUNK_BYTES);
    in.skipNBytes(blob.gzip() ? offset : offset % Blob.CHUNK_BYTES);
    return in;
  }

  private BlobReader readSmallOnes(Reads reads, List<Blob> wanted) {
    List<Blob> small = new ArrayList<>();
    List<byte[]> chunkKeys = new ArrayList<>();
    long room = MAX_BYTES_AHEAD;
    for (Blob blob : wanted) {
      if (blob.storedBytes() <= room) {
        room -= blob.storedBytes();
        small.add(blob);
        chunkKeys.addAll(chunkKeys(blob, 0, blob.chunkCount()));
      }
    }
    // Chunks are sent without being rendered, so they need half the copies that a document does.
    RequestBudget.reserveForRead((MAX_BYTES_AHEAD - room) / 2);
    List<byte @Nullable []> chunks = chunkKeys.isEmpty() ? List.of() : reads.getAll(chunkKeys);
    int next = 0;
    for (Blob blob : small) {
      readAhead.put(blob, chunks.subList(next, next + (int) blob.chunkCount()));
      next += (int) blob.chunkCount();
    }
    return this;
  }

  private List<byte[]> chunkKeys(Blob blob, long from, long to) {
    Subspace chunks = keys.blob(blob.upload(), blob.number());
    return LongStream.range(from, to).mapToObj(chunk -> chunks.key(chunk)).toList();
  }

  private final class Chunked extends BlockStream {
    private final Blob blob;
    private Iterator<byte @Nullable []> fetched = Collections.emptyIterator();
    private long nextChunk;

    Chunked(Blob blob, long firstChunk) {
      this.blob = blob;
      this.nextChunk = firstChunk;
    }

    @Override
    protected Optional<ByteBuffer> nextBlock() {
      if (nextChunk >= blob.chunkCount()) {
        return Optional.empty();
      }
      if (!fetched.hasNext()) {
        List<byte @Nullable []> all = readAhead.get(blob);
        long end = Math.min(blob.chunkCount(), nextChunk + CHUNKS_PER_READ);
        RequestBudget.reserveForRead((end - nextChunk) * Blob.CHUNK_BYTES / 2);
        fetched =
            all == null
                ? fetch.apply(chunkKeys(blob, nextChunk, end)).iterator()
                : all.listIterator((int) nextChunk);
      }
      byte[] chunk = fetched.next();
      if (chunk == null) {
        throw ErrorCode.SERVICE_UNAVAILABLE.because(
            "The attachment was replaced or deleted while it was read. Try again.");
      }
      nextChunk++;
      return Optional.of(ByteBuffer.wrap(chunk));
    }
  }
}
