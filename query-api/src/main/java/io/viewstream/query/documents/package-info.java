/**
 * Revisions as answers show them: with their history, conflicts and attachments, as JSON or as
 * multipart. They are read in transactions and sent after those have ended.
 */
@NullMarked
package io.viewstream.query.documents;

import org.jspecify.annotations.NullMarked;
