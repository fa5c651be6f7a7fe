/**
 * Renders revisions for answers, with their history, conflicts and attachments, as JSON or as
 * multipart. Revisions are read in transactions, and sent after those have ended.
 */
@NullMarked
package io.viewstream.query.documents;

import org.jspecify.annotations.NullMarked;
