package io.viewstream.ingest.attachments;

import io.viewstream.common.settings.Setting;
import io.viewstream.common.settings.Settings;
import io.viewstream.documents.document.DatabaseReference;
import io.viewstream.documents.keys.Storage;
import java.time.Clock;

/** Starts uploads. */
public final class Uploads {
  public static final Setting<Integer> MAX_ATTACHMENT_BYTES =
      Setting.integer(
          "limits",
          "max_attachment_bytes",
          1_073_741_824,
          0,
          Integer.MAX_VALUE,
          "The largest attachment, once decompressed.");

  private final Storage storage;
  private final Clock clock;
  private final int maxAttachmentBytes;

  public Uploads(Storage storage, Settings settings, Clock clock) {
    this.storage = storage;
    this.clock = clock;
    this.maxAttachmentBytes = settings.get(MAX_ATTACHMENT_BYTES);
  }

  public Upload start(DatabaseReference reference) {
    return new Upload(storage, clock, reference, maxAttachmentBytes);
  }
}
