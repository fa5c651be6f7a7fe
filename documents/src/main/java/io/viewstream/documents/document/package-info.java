/**
 * Databases and documents as they are stored, and the reads that every role shares. Writing them is
 * the ingest module's job.
 */
@NullMarked
package io.viewstream.documents.document;

import org.jspecify.annotations.NullMarked;
