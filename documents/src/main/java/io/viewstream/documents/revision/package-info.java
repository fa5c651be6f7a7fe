/**
 * Revision ids and revision trees, which follow CouchDB's rules. This package knows nothing of the
 * store's keys. Only leaf revisions have bodies.
 */
@NullMarked
package io.viewstream.documents.revision;

import org.jspecify.annotations.NullMarked;
