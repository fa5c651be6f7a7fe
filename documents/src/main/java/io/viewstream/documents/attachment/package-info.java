/**
 * Attachments as they are stored. A leaf revision has a list of them, and each names a blob: bytes
 * that never change, under an id that is never used again. A blob belongs to one document, whose
 * leaves may share it, or else to an upload that is still marked as open.
 */
@NullMarked
package io.viewstream.documents.attachment;

import org.jspecify.annotations.NullMarked;
