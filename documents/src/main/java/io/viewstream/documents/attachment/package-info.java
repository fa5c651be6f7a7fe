/**
 * How attachments are stored. A leaf revision has a list of attachments, and each of them names a
 * blob. A blob is content that never changes, under an id that is never used again. It belongs
 * either to one document, whose leaves may share it, or to an upload that is still open.
 */
@NullMarked
package io.viewstream.documents.attachment;

import org.jspecify.annotations.NullMarked;
