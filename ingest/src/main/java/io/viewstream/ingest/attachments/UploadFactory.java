package io.viewstream.ingest.attachments;

import io.viewstream.common.settings.Setting;
import io.viewstream.common.settings.Settings;
import io.viewstream.documents.document.DatabaseReference;
import io.viewstream.documents.keys.Namespace;
import java.time.Clock;

/** Starts uploads. */
public final class UploadFactory {
  public static final Setting<Integer> MAX_ATTACHMENT_BYTES =
      Setting.integer(
          "limits",
          "max_attachment_bytes",
          1_073_741_824,
          0,
          Integer.MAX_VALUE,
          "The largest attachment, once decompressed.");

  private final Namespace namespace;
  private final Clock clock;
  private final int maxAttachmentBytes;

  public UploadFactory(Namespace namespace, Settings settings, Clock clock) {
    this.namespace = namespace;
    this.clock = clock;
    this.maxAttachmentBytes = settings.get(MAX_ATTACHMENT_BYTES);
  }

  public Upload start(DatabaseReference reference) {
    return new Upload(namespace, clock, reference, maxAttachmentBytes);
  }
}
