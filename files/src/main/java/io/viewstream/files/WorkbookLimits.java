package io.viewstream.files;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import com.fasterxml.aalto.stax.InputFactoryImpl;
import io.viewstream.common.admission.RequestBudget;
import io.viewstream.common.bytes.BulkInputStream;
import io.viewstream.files.text.UnreadableTextException;
import java.io.BufferedInputStream;
import java.io.EOFException;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Path;
import java.util.Collections;
import java.util.Locale;
import java.util.regex.Pattern;
import java.util.zip.ZipEntry;
import java.util.zip.ZipException;
import java.util.zip.ZipFile;
import javax.xml.stream.XMLInputFactory;
import javax.xml.stream.XMLStreamException;
import javax.xml.stream.XMLStreamReader;

/**
 * Unpacks a workbook once without keeping it, to refuse one that would take too much time or
 * memory. The sizes that a ZIP archive declares cannot be trusted, and the library has no limits of
 * its own.
 */
final class WorkbookLimits {
  /**
   * The library holds the shared strings and the styles in memory, and a sheet's rows one at a
   * time.
   */
  private static final long MAX_HELD_BYTES = 64_000_000;

  private static final int HEAP_BYTES_PER_HELD_BYTE = 4;
  private static final Pattern CELL_ADDRESS = Pattern.compile("[A-Z]{1,3}\\d{1,7}");

  private final long maxUnpackedBytes;
  private long unpackedBytes;

  /** The bytes of the earlier parts that stay in memory. */
  private long heldBytes;

  private long bytesSinceRow;
  private long sharedStrings;
  private long highestSharedString = -1;
  private boolean lacksResults;

  private WorkbookLimits(long maxUnpackedBytes) {
    this.maxUnpackedBytes = maxUnpackedBytes;
  }

  /**
   * Returns whether some formula was saved with a blank in place of its number, as programs do that
   * cannot calculate. The library does not tell that from a formula whose result is the empty text.
   */
  static boolean check(Path workbook, long maxUnpackedBytes) throws IOException {
    WorkbookLimits limits = new WorkbookLimits(maxUnpackedBytes);
    try (ZipFile zip = new ZipFile(workbook.toFile())) {
      if (zip.getEntry("[Content_Types].xml") == null) {
        throw new UnreadableTextException(
            "This is a ZIP archive, but not an .xlsx workbook. Unpack it, or save it as .xlsx or CSV.");
      }
      for (ZipEntry entry : Collections.list(zip.entries())) {
        try (InputStream part = zip.getInputStream(entry)) {
          limits.checkPart(part);
        }
      }
    } catch (ZipException | EOFException | IllegalArgumentException e) {
      throw damaged(e);
    }
    if (limits.highestSharedString >= limits.sharedStrings) {
      throw damaged(new ZipException("a cell refers to a string that it lacks"));
    }
    RequestBudget.reserve(HEAP_BYTES_PER_HELD_BYTE * limits.heldBytes);
    return limits.lacksResults;
  }

  static UnreadableTextException tooLarge(long maxBytes) {
    return new UnreadableTextException(
        String.format(
            Locale.ROOT,
            "The workbook unpacks to more than the limit of %,d bytes. Save the sheet as CSV.",
            maxBytes));
  }

  static UnreadableTextException damaged(Exception cause) {
    return new UnreadableTextException(
        "The workbook is damaged, or is not .xlsx ("
            + cause.getMessage()
            + "). Save it again as .xlsx or CSV.");
  }

  private void checkPart(InputStream part) throws IOException {
    BufferedInputStream bytes = new BufferedInputStream(counted(part));
    bytes.mark(8);
    // A byte-order mark may come before the first bracket. A part without one is a picture or the
    // like.
    boolean xml = new String(bytes.readNBytes(8), ISO_8859_1).indexOf('<') >= 0;
    bytes.reset();
    bytesSinceRow = 0;
    try {
      if (xml) {
        checkXml(bytes);
      }
    } catch (XMLStreamException e) {
      // Some parts that are never read, such as drawings, are not well-formed.
      if (e.getCause() instanceof UnreadableTextException limit) {
        throw limit;
      }
    }
    heldBytes += xml ? bytesSinceRow : 0;
    do {
      bytesSinceRow = 0;
    } while (bytes.read(new byte[8192]) >= 0);
  }

  private void checkXml(InputStream bytes) throws XMLStreamException, UnreadableTextException {
    XMLInputFactory factory = new InputFactoryImpl();
    factory.setProperty(XMLInputFactory.SUPPORT_DTD, false);
    XMLStreamReader xml = factory.createXMLStreamReader(bytes);
    String type = null;
    boolean formula = false;
    while (xml.hasNext()) {
      if (xml.next() != XMLStreamReader.START_ELEMENT) {
        continue;
      }
      switch (xml.getLocalName()) {
        case "row" -> {
          RequestBudget.reserveTemporary(HEAP_BYTES_PER_HELD_BYTE * bytesSinceRow);
          bytesSinceRow = 0;
        }
        case "si" -> sharedStrings++;
        case "c" -> {
          String address = xml.getAttributeValue(null, "r");
          if (address != null && !CELL_ADDRESS.matcher(address).matches()) {
            throw damaged(new ZipException("a cell lies outside its sheet"));
          }
          type = xml.getAttributeValue(null, "t");
          formula = false;
        }
        case "f" -> formula = true;
        case "v" -> {
          lacksResults |=
              formula && (type == null || type.equals("n")) && xml.getElementText().isEmpty();
          String index = "s".equals(type) ? xml.getElementText() : "";
          highestSharedString =
              Math.max(highestSharedString, index.isEmpty() ? -1 : Long.parseLong(index));
        }
        default -> {}
      }
    }
  }

  private InputStream counted(InputStream part) {
    return new BulkInputStream() {
      @Override
      public int read(byte[] target, int offset, int length) throws IOException {
        int count = part.read(target, offset, length);
        unpackedBytes += Math.max(count, 0);
        bytesSinceRow += Math.max(count, 0);
        if (unpackedBytes > maxUnpackedBytes) {
          throw tooLarge(maxUnpackedBytes);
        }
        if (heldBytes + bytesSinceRow > MAX_HELD_BYTES) {
          throw new UnreadableTextException(
              String.format(
                  Locale.ROOT,
                  "The workbook's distinct strings, or one of its rows, take more than the limit of %,d bytes. Save the sheet as CSV.",
                  MAX_HELD_BYTES));
        }
        return count;
      }
    };
  }
}
