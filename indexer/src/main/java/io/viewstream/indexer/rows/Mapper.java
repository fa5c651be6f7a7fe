package io.viewstream.indexer.rows;

import io.micrometer.core.instrument.Counter;
import io.micrometer.core.instrument.MeterRegistry;
import io.viewstream.common.access.UserRecords;
import io.viewstream.common.index.MapError;
import io.viewstream.common.json.JsonText;
import io.viewstream.common.layout.Sequence;
import io.viewstream.common.sandbox.FunctionSemantics;
import io.viewstream.common.sandbox.MapResult;
import io.viewstream.common.sandbox.Program;
import io.viewstream.common.sandbox.Sandbox;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Runs an index's map functions over the documents of a slice. */
final class Mapper {
  private static final Logger LOG = LoggerFactory.getLogger(Mapper.class);

  /** Slow functions get short slices, so that their progress shows and others have a turn. */
  private static final Duration SLICE_TIME = Duration.ofMillis(250);

  private final Sandbox sandbox;
  private final Counter mapped;
  private final Counter errors;
  private final ErrorLog errorLog = new ErrorLog(System::nanoTime, LOG::warn);

  Mapper(Sandbox sandbox, MeterRegistry meters) {
    this.sandbox = sandbox;
    this.mapped = meters.counter("viewstream.documents.mapped");
    this.errors = meters.counter("viewstream.map.errors");
  }

  /** The outputs of a prefix of the updates, which is empty only if they are. */
  List<List<ViewOutput>> map(IndexLane index, FunctionSemantics semantics, List<Update> updates) {
    List<byte[]> documents = new ArrayList<>(updates.size());
    for (Update update : updates) {
      byte[] document = update.document();
      if (document != null) {
        document = UserRecords.withoutSecrets(index.origin().databaseName(), document);
        documents.add(
            index.definition().includesLocalSequence()
                ? withLocalSequence(document, update.sequence())
                : document);
      }
    }
    Program program =
        index
            .definition()
            .mapProgram(index.database().id(), index.origin().label())
            .withSemantics(semantics);
    List<List<MapResult>> results =
        documents.isEmpty() ? List.of() : sandbox.map(program, documents, SLICE_TIME);
    mapped.increment(results.size());

    RowEncoder encoder = new RowEncoder(index);
    Iterator<List<MapResult>> next = results.iterator();
    List<List<ViewOutput>> outputs = new ArrayList<>(updates.size());
    for (Update update : updates) {
      if (update.document() == null) {
        outputs.add(List.of());
      } else if (next.hasNext()) {
        List<ViewOutput> ofDocument = encoder.encode(update.id(), next.next());
        ofDocument.forEach(
            output ->
                output
                    .error()
                    .ifPresent(error -> report(index, output.view(), update.id(), error)));
        outputs.add(ofDocument);
      } else {
        break;
      }
    }
    return outputs;
  }

  private static byte[] withLocalSequence(byte[] document, Sequence sequence) {
    return new JsonText(document.length + 48)
        .raw(document, 0, document.length - 1)
        .literal(",\"_local_seq\":")
        .string(sequence.toString())
        .literal("}")
        .toArray();
  }

  private void report(IndexLane index, int view, String documentId, MapError error) {
    errors.increment();
    errorLog.report(
        index.origin().label(), index.definition().views().get(view).name(), documentId, error);
  }
}
