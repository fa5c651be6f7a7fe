package io.viewstream.http;

/** Who may use a route. A server administrator passes every rule. */
public enum AccessRule {
  /** Anyone may. Credentials are ignored, so even a request with wrong ones is served. */
  UNCHECKED,
  /** Anyone may, but a request with a wrong password is refused. */
  ANYONE,
  /** Only a server administrator may. */
  SERVER_ADMIN,
  /** A user with the role {@code _metrics} may. */
  METRICS,
  /** An administrator of the database in the path may. */
  DATABASE_ADMIN,
  /**
   * The route replaces the security object. A database's administrator may, except in {@code
   * _users}.
   */
  SECURITY,
  /** A member of the database in the path may. */
  MEMBER,
  /** The route lists all documents or their changes. A member may, except in {@code _users}. */
  ALL_DOCUMENTS,
  /** The route reads the one document that the path names, and needs the right to read that one. */
  DOCUMENT,
  /** The route writes one document. The write path also checks the edit itself. */
  DOCUMENT_WRITE
}
