package io.viewstream.benchmark;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import java.io.EOFException;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.StandardOpenOption;
import java.time.LocalDate;
import java.util.ArrayList;
import java.util.HexFormat;
import java.util.List;
import java.util.SplittableRandom;
import java.util.function.Function;
import java.util.function.IntFunction;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/**
 * Generates order documents of about 450 bytes from a fixed seed, as {@code _bulk_docs} bodies of
 * 1,000 documents each. The bodies are kept in a temporary file, so that millions of documents need
 * no heap.
 */
final class OrderGenerator implements AutoCloseable {
  static final int REGIONS = 100;
  static final int BATCH_DOCUMENTS = 1000;

  private static final long SEED = 5984;
  private static final List<String> NAMES =
      List.of("Ada", "Björn", "Chloé", "Dev", "Emeka", "Fatima", "Grace", "Hiro", "Inés", "Jo");
  private static final List<String> STATUSES = List.of("new", "paid", "shipped", "returned");

  /** One document's JSON, with the fields that the workloads need to check its rows. */
  record Order(String id, String customer, int total, String json) {
    ObjectNode tree() {
      return (ObjectNode) ViewAnswer.tree(json.getBytes(UTF_8));
    }

    /** Whether a server's document is this order with a revision. */
    boolean matches(JsonNode document) {
      return tree().put("_rev", document.path("_rev").asText()).equals(document);
    }
  }

  private final int count;
  private final FileChannel file;
  private final List<Long> batchEnds = new ArrayList<>(List.of(0L));
  private long total;

  OrderGenerator(int count) {
    this(count, OrderGenerator::order, OrderGenerator::bulkDocs);
  }

  /** Keeps other orders, or keeps each batch in another server's format. */
  OrderGenerator(int count, IntFunction<Order> orders, Function<List<Order>, byte[]> encoder) {
    this.count = count;
    try {
      file = temporaryFile();
      for (int from = 0; from < count; from += BATCH_DOCUMENTS) {
        List<Order> batch =
            IntStream.range(from, Math.min(count, from + BATCH_DOCUMENTS))
                .mapToObj(orders)
                .toList();
        total += batch.stream().mapToLong(Order::total).sum();
        ByteBuffer bytes = ByteBuffer.wrap(encoder.apply(batch));
        while (bytes.hasRemaining()) {
          file.write(bytes);
        }
        batchEnds.add(file.position());
      }
    } catch (IOException e) {
      throw new BenchmarkFailure("The documents cannot be written to a temporary file", e);
    }
  }

  static byte[] bulkDocs(List<Order> orders) {
    return orders.stream()
        .map(Order::json)
        .collect(Collectors.joining(",", "{\"docs\":[", "]}"))
        .getBytes(UTF_8);
  }

  /** Opens a new file that is deleted when it is closed. */
  static FileChannel temporaryFile() throws IOException {
    return FileChannel.open(
        Files.createTempFile("viewstream-orders", ".json"),
        StandardOpenOption.READ,
        StandardOpenOption.WRITE,
        StandardOpenOption.DELETE_ON_CLOSE);
  }

  /** The same number always gives the same order. Amounts are integers, so sums are exact. */
  static Order order(int number) {
    SplittableRandom random = new SplittableRandom(SEED + number).split();
    String id =
        HexFormat.of().toHexDigits(random.nextLong())
            + HexFormat.of().toHexDigits(random.nextLong());
    String customer =
        NAMES.get(random.nextInt(NAMES.size())) + " " + random.nextInt(10_000_000, 100_000_000);
    ObjectNode order =
        ViewAnswer.JSON
            .createObjectNode()
            .put("_id", id)
            .put("type", "order")
            .put("customer", customer)
            .put("region", "region-" + number % REGIONS)
            .put("date", LocalDate.of(2024, 1, 1).plusDays(random.nextInt(730)).toString())
            .put("status", STATUSES.get(random.nextInt(STATUSES.size())));
    order.putArray("tags").add("shelf-" + random.nextInt(50)).add("offer-" + random.nextInt(50));
    order
        .putObject("address")
        .put("street", random.nextInt(1, 1000) + " Harbour Road")
        .put("city", "Town " + random.nextInt(5000))
        .put("postcode", String.valueOf(random.nextInt(10_000, 100_000)));
    ArrayNode items = order.putArray("items");
    int total = 0;
    for (int left = random.nextInt(2, 6); left > 0; left--) {
      int quantity = random.nextInt(1, 6);
      int price = random.nextInt(100, 20_000);
      items
          .addObject()
          .put("sku", "SKU-" + random.nextInt(100_000, 1_000_000))
          .put("quantity", quantity)
          .put("price", price);
      total += quantity * price;
    }
    return new Order(id, customer, total, order.put("total", total).toString());
  }

  int count() {
    return count;
  }

  /** The sum of the orders' totals. */
  long total() {
    return total;
  }

  int batches() {
    return batchEnds.size() - 1;
  }

  byte[] batch(int index) {
    long start = batchEnds.get(index);
    byte[] bytes = new byte[(int) (batchEnds.get(index + 1) - start)];
    ByteBuffer body = ByteBuffer.wrap(bytes);
    try {
      while (body.hasRemaining()) {
        if (file.read(body, start + body.position()) < 0) {
          throw new EOFException();
        }
      }
    } catch (IOException e) {
      throw new BenchmarkFailure("The documents cannot be read from their temporary file", e);
    }
    return bytes;
  }

  @Override
  public void close() {
    try {
      file.close();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }
}
