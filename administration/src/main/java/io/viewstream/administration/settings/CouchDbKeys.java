package io.viewstream.administration.settings;

import io.viewstream.common.settings.Compatibility;
import io.viewstream.common.settings.Setting;
import io.viewstream.common.settings.Settings;
import io.viewstream.documents.access.PasswordHash;
import io.viewstream.documents.document.Database;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.Set;
import java.util.function.BiPredicate;
import java.util.stream.Stream;

/**
 * CouchDB's settings that this server has under another name, or does not have. Most of the latter
 * can be stored and ignored. The table here lists those that would leave a restriction unenforced,
 * or that contradict a setting which is read at the start.
 */
public final class CouchDbKeys {
  /**
   * One entry of the table.
   *
   * @param names matches the section, a slash and the key
   * @param isHarmless given a value and this node's settings, says whether ignoring it is safe
   */
  private record Rule(String names, BiPredicate<String, Settings> isHarmless, String reason) {}

  private static final String HTTP = "c?httpd/";
  private static final String AUTH = "(chttpd|couch_httpd)_auth/";

  private static final List<Rule> RULES =
      List.of(
          sameAs("chttpd/bind_address", "server", "bind"),
          sameAs("chttpd/port", "server", "port"),
          limit(HTTP + "max_http_request_size", "max_request_bytes"),
          limit("couchdb/max_document_size", "max_document_bytes"),
          limit("couchdb/max_attachment_size", "max_attachment_bytes"),
          limit("couchdb/max_document_id_length", "max_document_id_bytes"),
          only("couchdb/uuid", "The id is chosen when the store is created."),
          only(
              "couchdb/default_security",
              "A new database is for server administrators until its _security is set.",
              "admin_only"),
          only("couchdb/maintenance_mode", "Stop the node instead.", "false"),
          // CouchDB 3.5 stores this setting too, and does not enforce it on _node/{node}/_config.
          new Rule(
              HTTP + "config_whitelist",
              (value, own) -> own.get(Compatibility.COUCHDB),
              "An administrator may change every live setting."),
          only(HTTP + "enable_xframe_options", "Only the console forbids frames.", "false"),
          only(AUTH + "authentication_db", "Users are always in _users.", Database.USERS),
          only(AUTH + "password_regexp", "Passwords are not checked for strength.", "", "[]"),
          only(AUTH + "same_site", "The cookie is always SameSite=Lax.", "", "lax", "none"),
          only(AUTH + "allow_persistent_cookies", "The cookie always has a Max-Age.", "true"),
          only(AUTH + "min_iterations", "A hash may have any number of iterations.", "0", "1"),
          new Rule(
              AUTH + "iterations",
              (value, own) ->
                  number(value).orElse(Long.MAX_VALUE) <= own.get(PasswordHash.ITERATIONS),
              "Raise " + PasswordHash.ITERATIONS.name() + " and restart."),
          only(
              "chttpd_auth_lockout/(threshold|max_lifetime)",
              "Wrong passwords are slowed down by a fixed rule."),
          only("cors:.*/.*", "[cors] applies to every host name."),
          only("csp/.*header_value", "The Content-Security-Policy is fixed."),
          only(
              "feature_flags/partitioned.*",
              "An administrator may partition any database.",
              "true"),
          only("ssl/.*", "Set [tls] and restart."),
          only("vhosts/.*", "There are no virtual hosts, so each name reaches every database."),
          only(
              "replicator/(valid_endpoint_protocols|ssl_trusted_certificates_file)",
              "The replicator takes HTTP and HTTPS, and trusts the JVM's certificates."));

  /** In CouchDB these sections name programs to run, so it refuses to change them over HTTP. */
  private static final Set<String> PROGRAM_SECTIONS =
      Set.of(
          "daemons",
          "external",
          "httpd_db_handlers",
          "httpd_design_handlers",
          "httpd_global_handlers",
          "native_query_servers",
          "os_daemons",
          "query_servers");

  private CouchDbKeys() {}

  static boolean namesProgram(SettingName name) {
    return PROGRAM_SECTIONS.contains(name.section());
  }

  /** Returns a setting under each section that CouchDB has had it in, the preferred one first. */
  public static <T> List<Setting<T>> spellings(Setting<T> setting) {
    List<String> older =
        switch (setting.section() + "/" + setting.key()) {
          case "chttpd/require_valid_user" -> List.of("chttpd_auth", "couch_httpd_auth", "httpd");
          case "chttpd/enable_cors" -> List.of("httpd");
          default ->
              setting.section().equals("chttpd_auth") ? List.of("couch_httpd_auth") : List.of();
        };
    return Stream.concat(Stream.of(setting), older.stream().map(setting::inSection)).toList();
  }

  /** Returns why a value may not be stored and ignored, or empty if it may. */
  static Optional<String> objection(SettingName name, String value, Settings own) {
    return RULES.stream()
        .filter(rule -> (name.section() + "/" + name.key()).matches(rule.names))
        .filter(rule -> !rule.isHarmless.test(value, own))
        .map(Rule::reason)
        .findFirst();
  }

  private static Rule only(String names, String reason, String... harmless) {
    return new Rule(
        names, (value, own) -> List.of(harmless).contains(value.toLowerCase(Locale.ROOT)), reason);
  }

  private static Rule sameAs(String names, String section, String key) {
    SettingName ours = new SettingName(section, key);
    return new Rule(
        names,
        (value, own) -> ours.valueIn(own).equals(Optional.of(value)),
        "Set " + ours + " and restart.");
  }

  /** A limit that is at least as high as this server's own is enforced already. */
  private static Rule limit(String names, String key) {
    SettingName ours = new SettingName("limits", key);
    return new Rule(
        names,
        (value, own) ->
            value.equals("infinity")
                || number(value).orElse(-1) >= ours.valueIn(own).map(Long::valueOf).orElse(0L),
        "Lower " + ours + " and restart.");
  }

  private static OptionalLong number(String text) {
    return text.matches("[0-9]{1,18}")
        ? OptionalLong.of(Long.parseLong(text))
        : OptionalLong.empty();
  }
}
