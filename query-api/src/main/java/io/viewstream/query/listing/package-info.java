/**
 * The listings that need no index: documents and local documents by id, and databases by name.
 * {@link IncludeDocsJoin} adds documents to rows, for views too. A listing reads a bounded batch
 * and renders it in memory, so nothing is sent from a transaction that may still fail and be
 * retried.
 */
@NullMarked
package io.viewstream.query.listing;

import org.jspecify.annotations.NullMarked;
