package io.viewstream.ingest.replication;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import io.viewstream.common.error.ApiException;
import io.viewstream.common.error.ErrorCode;
import io.viewstream.common.settings.Settings;
import io.viewstream.common.url.UrlText;
import io.viewstream.documents.document.Database;
import java.net.URI;
import java.net.URISyntaxException;
import java.util.ArrayList;
import java.util.Base64;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.regex.Pattern;

/** Says where the source or the target of a replication is. */
public sealed interface EndpointAddress {
  /** Returns the database's name or URL, without any credentials. */
  String name();

  /** A database of this deployment. */
  record Local(String name) implements EndpointAddress {}

  /**
   * A database or a server that is reached over HTTP.
   *
   * @param url it has no credentials, and does not end with a slash
   * @param headers the headers to send, by lower-case name. They include the credentials.
   */
  record Remote(URI url, Map<String, String> headers) implements EndpointAddress {
    private static final String AUTHORIZATION = "authorization";
    private static final String BASIC = "Basic ";
    private static final int MAX_URL_CHARACTERS = 2000;
    private static final Pattern HEADER_NAME = Pattern.compile("[a-z0-9_.-]{1,100}");
    private static final Pattern HEADER_VALUE = Pattern.compile("[ -~]{0,8000}");

    /**
     * These headers decide where a request goes or where it ends, so only the HTTP client sets
     * them.
     */
    private static final Set<String> RESERVED_HEADERS =
        Set.of(
            "host",
            "connection",
            "content-length",
            "transfer-encoding",
            "content-encoding",
            "expect",
            "upgrade");

    /** Parses a URL, which may have credentials. {@code what} names it in an error. */
    public static Remote parse(String what, String text) {
      URI uri;
      try {
        uri = new URI(text);
      } catch (URISyntaxException quotesTheUrl) {
        throw malformed(what);
      }
      // An @ in the path is the rest of a password that has an unencoded slash.
      if (!("http".equals(uri.getScheme()) || "https".equals(uri.getScheme()))
          || uri.getHost() == null
          || uri.getPort() > 65_535
          || uri.getRawQuery() != null
          || uri.getRawFragment() != null
          || uri.getRawPath().contains("@")
          || text.length() > MAX_URL_CHARACTERS) {
        throw malformed(what);
      }
      Remote remote =
          new Remote(
              URI.create(text.replaceFirst("//[^/]*@", "//").replaceFirst("/+$", "")), Map.of());
      String credentials = uri.getUserInfo();
      return credentials == null
          ? remote
          : remote.signedInAs(credentials.contains(":") ? credentials : credentials + ":");
    }

    private static ApiException malformed(String what) {
      return ErrorCode.BAD_REQUEST.because(
          "%s must be a URL such as http://user:password@host:port/db, of at most %d characters, with no query, with no underscore in the host, and with special characters in the credentials percent-encoded."
              .formatted(what, MAX_URL_CHARACTERS));
    }

    @Override
    public String name() {
      return url + "/";
    }

    /** Returns the same address with HTTP Basic credentials, given as {@code user:password}. */
    public Remote signedInAs(String credentials) {
      return withHeader(
          AUTHORIZATION, BASIC + Base64.getEncoder().encodeToString(credentials.getBytes(UTF_8)));
    }

    public boolean hasCredentials() {
      return headers.containsKey(AUTHORIZATION);
    }

    /** Returns the address of a database on the server that this address names. */
    public Remote database(String database) {
      return new Remote(URI.create(name() + UrlText.encodeSegment(database)), headers);
    }

    /** Returns the name in the HTTP Basic credentials, or an empty string. */
    public String user() {
      return basicCredentials().split(":", 2)[0];
    }

    /** Returns the texts that must not appear in any message. */
    public List<String> secrets() {
      List<String> secrets = new ArrayList<>();
      headers.values().forEach(value -> secrets.add(value.replaceFirst("^(Basic|Bearer) ", "")));
      secrets.add(basicCredentials().replaceFirst("^[^:]*:", ""));
      return secrets;
    }

    private String basicCredentials() {
      String header = headers.getOrDefault(AUTHORIZATION, "");
      try {
        return header.startsWith(BASIC)
            ? new String(Base64.getDecoder().decode(header.substring(BASIC.length())), UTF_8)
            : "";
      } catch (IllegalArgumentException notBase64) {
        return "";
      }
    }

    private Remote withHeader(String name, String value) {
      String lowerCase = name.toLowerCase(Locale.ROOT);
      if (!HEADER_NAME.matcher(lowerCase).matches()
          || !HEADER_VALUE.matcher(value).matches()
          || RESERVED_HEADERS.contains(lowerCase)) {
        throw ErrorCode.BAD_REQUEST.because(
            "A header needs a plain name and a value of at most 8,000 printable ASCII characters. It cannot be Host, or one that frames the request, such as Content-Length.");
      }
      Map<String, String> changed = new TreeMap<>(headers);
      changed.put(lowerCase, value);
      return new Remote(url, changed);
    }

    @Override
    public String toString() {
      return name();
    }
  }

  /**
   * Parses the member {@code source} or {@code target}. As in CouchDB, credentials in {@code auth}
   * win over those in the URL, which win over a header.
   */
  static EndpointAddress parse(String member, JsonNode given) {
    String what = "`" + member + "`";
    JsonNode url = given.isObject() ? given.path("url") : given;
    if (!url.isTextual()) {
      throw ErrorCode.BAD_REQUEST.because(
          what + " must be a database's name, a URL, or an object with a `url`.");
    }
    if (given.isTextual() && !url.asText().matches("(?s).*[:@].*")) {
      Database.requireLegalName(url.asText(), Settings.DEFAULTS.get(Database.NAME_LENGTH));
      return new Local(url.asText());
    }
    Remote fromUrl = Remote.parse(what, url.asText());
    Remote remote = new Remote(fromUrl.url, Map.of());
    JsonNode headers = given.path("headers");
    if (given.hasNonNull("headers")
        && !(headers.isObject() && headers.valueStream().allMatch(JsonNode::isTextual))) {
      throw ErrorCode.BAD_REQUEST.because(
          "The `headers` of " + what + " must be an object of strings.");
    }
    for (Map.Entry<String, JsonNode> header : headers.properties()) {
      remote = remote.withHeader(header.getKey(), header.getValue().asText());
    }
    for (Map.Entry<String, String> header : fromUrl.headers.entrySet()) {
      remote = remote.withHeader(header.getKey(), header.getValue());
    }
    JsonNode auth = given.path("auth");
    if (!given.hasNonNull("auth") || (auth.isObject() && auth.isEmpty())) {
      return remote;
    }
    JsonNode user = auth.at("/basic/username");
    JsonNode password = auth.at("/basic/password");
    if (!user.isTextual() || !password.isTextual()) {
      throw ErrorCode.BAD_REQUEST.because(
          "The `auth` of "
              + what
              + " must be {\"basic\":{\"username\":...,\"password\":...}}. Send other credentials in `headers`.");
    }
    return remote.signedInAs(user.asText() + ":" + password.asText());
  }
}
