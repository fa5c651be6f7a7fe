package io.viewstream.files;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.node.ObjectNode;
import io.viewstream.common.error.ApiException;
import io.viewstream.common.error.ErrorCode;
import io.viewstream.common.json.Json;
import io.viewstream.common.json.JsonBuilder;
import io.viewstream.files.text.UnreadableTextException;
import java.io.IOException;
import java.io.OutputStream;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * Reads the records of a JSON file. They are its top-level objects, the elements of its top-level
 * arrays, the elements of a list inside a wrapper object such as {@code {"docs": [...]}}, or the
 * members of an object that is keyed by id.
 */
final class JsonRecords {
  /**
   * The most text that one record may have, not counting its attachments. It is enough for the
   * largest document, even if that is indented and escaped.
   */
  private static final long MAX_MEMBER_BYTES = 64_000_000;

  private static final int MAX_NAMES_SHOWN = 100;

  private static final Set<String> ROW_MEMBERS = Set.of("id", "key", "value", "doc", "error");
  private static final String COUCHBACKUP = "\"@cloudant/couchbackup";

  /** Matches a comment line, or the code fence around JSON that was copied from Markdown. */
  private static final Pattern COMMENT = Pattern.compile("(//|#|```)[^\\r\\n]*\\s*");

  private final TextCursor text;
  private final JsonSplitter splitter;
  private final ReadOptions options;
  private final SourceRecord.Sink sink;

  JsonRecords(TextCursor text, ReadOptions options, SourceRecord.Sink sink) {
    this.text = text;
    this.splitter = new JsonSplitter(text);
    this.options = options;
    this.sink = sink;
  }

  /** Returns the start of a file without its leading comments and without a closing code fence. */
  static String withoutComments(String head) {
    String text = head.strip();
    Matcher comment = COMMENT.matcher(text);
    int start = 0;
    while (comment.region(start, text.length()).lookingAt()) {
      start = comment.end();
    }
    return text.substring(start, Math.max(start, text.length() - (text.endsWith("```") ? 3 : 0)));
  }

  void read(ReadOptions.Format format) throws IOException {
    WrapperDetector.Wrapper found =
        options.recordsMember().isPresent() || format != ReadOptions.Format.JSON
            ? new WrapperDetector.Wrapper(
                options.recordsMember(), format == ReadOptions.Format.KEYED)
            : WrapperDetector.detect(withoutComments(text.head()), sink::note);
    if (found.keyed() && format == ReadOptions.Format.JSON) {
      sink.note(
          "Each member of the object is imported as a document, with the member's name as its id. Pass --format jsonl to import the whole object as one document.");
    }
    Optional<String> member = found.member();
    if (format == ReadOptions.Format.JSONL) {
      splitter.expectRecordPerLine();
    }
    for (int next = splitter.next(); next != TextCursor.END; next = splitter.next()) {
      long line = text.line();
      if (next == '[') {
        splitter.elements(unused -> element());
      } else if (next != '{') {
        if (!COMMENT.matcher(splitter.skipLine()).lookingAt()) {
          sink.reject(line, "Expected a JSON object, in braces.");
        }
        continue;
      } else if (member.isPresent()) {
        wrapper(member.get());
      } else if (found.keyed()) {
        keyedRecords();
        continue;
      } else {
        record(false, Optional.empty());
      }
      if (text.line() == line && member.isEmpty()) {
        splitter.expectRecordPerLine();
      }
    }
  }

  /**
   * Reads one element of a top-level array. A backup that was interrupted and resumed has an
   * unclosed array, followed by a new one at the start of a line, whose bracket is skipped.
   */
  private void element() throws IOException {
    if (splitter.next() == '[' && text.column() == 0) {
      text.take();
    } else {
      record(false, Optional.empty());
    }
  }

  private void keyedRecords() throws IOException {
    splitter.members(key -> record(false, Optional.of(key)));
  }

  private void wrapper(String member) throws IOException {
    List<String> names = new ArrayList<>();
    splitter.members(
        name -> {
          if (names.size() < MAX_NAMES_SHOWN || (name.equals(member) && !names.contains(member))) {
            names.add(name);
          }
          if (name.equals(member)) {
            if (splitter.next() == '{') {
              keyedRecords();
            } else {
              splitter.elements(unused -> record(member.equals("rows"), Optional.empty()));
            }
            return;
          }
          if (options.recordsMember().isEmpty() && !WrapperDetector.EXTRAS.contains(name)) {
            sink.reject(
                text.line(),
                "The member `%s` beside the list was left out. Pass --records %s if that is right."
                    .formatted(name, member));
          }
          splitter.skip();
        });
    if (!names.contains(member)) {
      throw new UnreadableTextException(
          "The object that ends at line "
              + text.line()
              + " has no member `"
              + member
              + "`. "
              + Names.offer(member, names));
    }
  }

  private void record(boolean mayBeRow, Optional<String> key) throws IOException {
    long line = text.line();
    try (Spool spool = new Spool()) {
      splitter.value(spool::add);
      if (!spool.isIntact()) {
        throw ErrorCode.BAD_REQUEST.because(RecordFiles.UNDECODED);
      }
      RecordMemory memory = new RecordMemory(spool, options.idField());
      Map<String, SpooledValue> members = new SpooledValue(spool, 0, spool.size()).members();
      if (mayBeRow && members.containsKey("key") && ROW_MEMBERS.containsAll(members.keySet())) {
        row(line, members, memory);
      } else if (!isBackupHeader(members)) {
        document(line, key, members, memory);
      }
    } catch (ApiException refusal) {
      if (refusal.code() == ErrorCode.SERVICE_UNAVAILABLE) {
        // Other requests hold the memory. The record is not at fault, so it is not rejected.
        throw refusal;
      }
      sink.reject(line, inFileLines(refusal.reason(), line));
    }
  }

  private void row(long line, Map<String, SpooledValue> row, RecordMemory memory)
      throws IOException {
    SpooledValue document = row.get("doc");
    if (document != null && document.isObject()) {
      document(line, Optional.empty(), document.members(), memory);
    } else if (document == null && !row.containsKey("error")) {
      throw new UnreadableTextException(
          "The rows hold no documents. Save the answer again with include_docs=true.");
    }
  }

  private void document(
      long line, Optional<String> key, Map<String, SpooledValue> members, RecordMemory memory)
      throws IOException {
    SpooledValue attachments = members.remove("_attachments");
    Map<String, byte[]> loaded = load(members, memory);
    key.ifPresent(id -> addId(loaded, id));
    sink.accept(
        new SourceRecord(
            line,
            loaded,
            attachments == null || options.skipAttachments()
                ? List.of()
                : attachments(attachments, memory),
            Optional.empty()));
  }

  private void addId(Map<String, byte[]> members, String key) {
    byte[] own =
        members.putIfAbsent("_id", new JsonBuilder(key.length() + 2).string(key).toArray());
    if (own != null && options.idField().isEmpty() && !Json.parse(own).asText().equals(key)) {
      throw ErrorCode.BAD_REQUEST.because(
          "Its `_id` is not its key, `" + key + "`. Pass --id _id to use the `_id`.");
    }
  }

  private static Map<String, byte[]> load(Map<String, SpooledValue> members, RecordMemory memory)
      throws IOException {
    long bytes = members.values().stream().mapToLong(SpooledValue::length).sum();
    if (bytes > MAX_MEMBER_BYTES) {
      throw ErrorCode.DOCUMENT_TOO_LARGE.because(
          "It has "
              + bytes
              + " bytes, far more than a document may. If it is a list of records, name the list with --records.");
    }
    memory.addText(bytes);
    Map<String, byte[]> loaded = new LinkedHashMap<>();
    for (Map.Entry<String, SpooledValue> member : members.entrySet()) {
      loaded.put(member.getKey(), member.getValue().load());
    }
    return loaded;
  }

  private static List<SourceRecord.Attachment> attachments(SpooledValue all, RecordMemory memory)
      throws IOException {
    List<SourceRecord.Attachment> attachments = new ArrayList<>();
    for (Map.Entry<String, SpooledValue> entry : all.members().entrySet()) {
      Map<String, SpooledValue> members = entry.getValue().members();
      SpooledValue data = members.get("data");
      if (data == null) {
        throw ErrorCode.BAD_REQUEST.because(
            "The attachment `"
                + entry.getKey()
                + "` has no data. Save the file with attachments=true, or pass --skip-attachments.");
      }
      members.keySet().retainAll(Set.of("content_type", "revpos"));
      ObjectNode description = Json.object();
      load(members, memory).forEach((name, value) -> description.set(name, Json.parse(value)));
      attachments.add(
          new SourceRecord.Attachment(
              entry.getKey(),
              description,
              data.decodeTo(OutputStream.nullOutputStream()),
              data::decodeTo));
    }
    return attachments;
  }

  /**
   * Whether this is the line in which couchbackup describes itself. It writes one at the start of a
   * file, and another where it resumes.
   */
  private static boolean isBackupHeader(Map<String, SpooledValue> members) throws IOException {
    SpooledValue name = members.containsKey("mode") ? members.get("name") : members.get("marker");
    return name != null
        && !members.containsKey("_id")
        && name.length() < 100
        && new String(name.load(), UTF_8).startsWith(COUCHBACKUP);
  }

  /**
   * Rewrites a parser's error, which counts lines from the record's start, to count from the
   * file's.
   */
  private static String inFileLines(String reason, long firstLine) {
    return Pattern.compile("^Invalid JSON at line (\\d+), column \\d+")
        .matcher(reason)
        .replaceFirst(
            at ->
                at.group(1).equals("1")
                    ? "Invalid JSON"
                    : "Invalid JSON at line " + (firstLine + Long.parseLong(at.group(1)) - 1));
  }
}
