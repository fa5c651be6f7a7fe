package io.viewstream.paging.streaming;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.viewstream.paging.request.KeyOrder;
import io.viewstream.paging.request.Query;
import io.viewstream.paging.request.QueryArguments;
import io.viewstream.paging.request.QueryParser;
import io.viewstream.paging.request.ResultRow;
import io.viewstream.paging.request.Scan;
import io.viewstream.paging.scan.Listing;
import io.viewstream.paging.scan.ResultHeader;
import io.viewstream.paging.scan.RowBatch;
import java.io.BufferedOutputStream;
import java.io.ByteArrayOutputStream;
import java.io.EOFException;
import java.io.IOException;
import java.io.OutputStream;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.Test;

class RowStreamTest {
  private final AtomicInteger reads = new AtomicInteger();

  /** One row a batch, for ever. Its state changes with the third batch. */
  private final Listing endless =
      new Listing() {
        @Override
        public KeyOrder keyOrder() {
          return new KeyOrder.ById("");
        }

        @Override
        public String identity() {
          return "";
        }

        @Override
        public RowBatch read(Scan scan, int maxRows, int maxBytes) {
          int number = reads.incrementAndGet();
          ResultRow row =
              new ResultRow(
                  0, new byte[] {2, (byte) number}, String.valueOf(number).getBytes(UTF_8));
          return new RowBatch(
              new ResultHeader(
                  OptionalLong.of(number), Optional.empty(), Optional.of("state " + number / 3)),
              List.of(row),
              Optional.of(scan.past(row)));
        }
      };

  private Query query(Map<String, String> parameters) {
    return QueryParser.parse(new QueryArguments().addUrl(parameters), endless.keyOrder());
  }

  @Test
  void aClientThatHangsUpStopsTheScan() {
    OutputStream hangsUp =
        new OutputStream() {
          @Override
          public void write(int oneByte) throws IOException {
            if (reads.get() == 3) {
              throw new EOFException();
            }
          }
        };
    assertThatThrownBy(() -> new RowStream(endless, hangsUp).object(query(Map.of()), rest -> ""))
        .isInstanceOf(EOFException.class);
    assertThat(reads).hasValue(3);
  }

  @Test
  void aClientThatHangsUpStopsASkipBehindABuffer() {
    OutputStream gone =
        new OutputStream() {
          @Override
          public void write(int oneByte) throws IOException {
            if (reads.get() > 2) {
              throw new EOFException();
            }
          }
        };
    RowStream stream = new RowStream(endless, new BufferedOutputStream(gone));
    assertThatThrownBy(() -> stream.object(query(Map.of("skip", "200", "limit", "1")), rest -> ""))
        .isInstanceOf(EOFException.class);
    assertThat(reads).hasValue(3);
  }

  @Test
  void severalQueriesKeepToOneState() throws IOException {
    ByteArrayOutputStream out = new ByteArrayOutputStream();
    RowStream stream = new RowStream(endless, out);
    stream.object(query(Map.of("transaction", "true", "limit", "2")), rest -> "");
    stream.object(query(Map.of("transaction", "true", "limit", "1")), rest -> "rest");
    stream.finish();
    assertThat(out.toString(UTF_8))
        .containsOnlyOnce("timeout")
        .endsWith("[\n],\"transaction\":\"timeout\",\"next\":\"rest\"}\n");
  }

  @Test
  void aChangeDuringTheSkipLeavesTheRestOfItToTheBookmark() throws IOException {
    ByteArrayOutputStream out = new ByteArrayOutputStream();
    RowStream stream = new RowStream(endless, out);
    stream.object(
        query(Map.of("transaction", "true", "skip", "500", "limit", "7")),
        rest -> rest.skip() + " " + rest.limit());
    stream.finish();
    assertThat(out.toString(UTF_8))
        .isEqualToIgnoringWhitespace(
            "{\"total_rows\":1,\"rows\":[\n],\"transaction\":\"timeout\",\"next\":\"498 7\"}\n");
  }
}
