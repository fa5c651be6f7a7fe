package io.viewstream.query.documents;

import io.viewstream.http.Exchange;
import java.util.EnumSet;
import java.util.Locale;
import java.util.Set;

/**
 * What a read may ask for in addition to a document's body. Each constant stands for the query
 * parameter of the same name.
 */
public enum DocumentOption {
  REVS,
  REVS_INFO,
  CONFLICTS,
  DELETED_CONFLICTS,
  LOCAL_SEQ,
  ATTACHMENTS,
  ATT_ENCODING_INFO;

  /**
   * The options that describe the whole document. Their output can change while the winning
   * revision stays the same.
   */
  public static final Set<DocumentOption> OF_DOCUMENT =
      Set.of(REVS_INFO, CONFLICTS, DELETED_CONFLICTS, LOCAL_SEQ);

  /** The options that describe one revision. */
  public static final Set<DocumentOption> OF_REVISION =
      Set.of(REVS, ATTACHMENTS, ATT_ENCODING_INFO);

  private final String parameter = name().toLowerCase(Locale.ROOT);

  /**
   * Returns the options among {@code offered} that the request sets, in a set that the caller may
   * change.
   */
  public static Set<DocumentOption> requested(Exchange exchange, Set<DocumentOption> offered) {
    Set<DocumentOption> options = EnumSet.noneOf(DocumentOption.class);
    for (DocumentOption option : offered) {
      if (exchange.flag(option.parameter)) {
        options.add(option);
      }
    }
    return options;
  }
}
