package io.viewstream.access;

import io.viewstream.common.settings.Setting;
import java.util.Locale;

/** What happens to a sender of too many wrong passwords. */
enum Lockout {
  /** The sender must wait. */
  ENFORCE,
  /** The sender's address is logged. */
  WARN,
  OFF;

  static final Setting<Lockout> MODE =
      new Setting<>(
          "chttpd_auth_lockout",
          "mode",
          "enforce",
          "enforce, warn or off",
          "Whether many wrong passwords block further sign-ins, are only logged, or have no effect.",
          text -> valueOf(text.toUpperCase(Locale.ROOT)));
}
