package io.viewstream.access;

/** What the CORS settings allow the page that a request's {@code Origin} names. */
public enum OriginTrust {
  /** The settings do not name the origin. */
  NONE,
  /** The page may call the API, but not with the sign-in that the browser remembers. */
  WITHOUT_CREDENTIALS,
  /** The page may use that sign-in too. */
  WITH_CREDENTIALS
}
