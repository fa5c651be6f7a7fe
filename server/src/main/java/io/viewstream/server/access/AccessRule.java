package io.viewstream.server.access;

/** Who may use a route. */
enum AccessRule {
  /** Not even credentials are looked at. */
  UNCHECKED,
  ANYONE,
  SERVER_ADMIN,
  DATABASE_ADMIN,
  /** Replaces the security object. In {@code _users} only a server administrator may. */
  SECURITY,
  MEMBER,
  /** Lists all documents or their changes. In {@code _users} only a server administrator may. */
  ALL_DOCUMENTS,
  /** Reads the one document that the path names. */
  DOCUMENT,
  /** Writes one document. The edit itself is checked too. */
  DOCUMENT_WRITE
}
