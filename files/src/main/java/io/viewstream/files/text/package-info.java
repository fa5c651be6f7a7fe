/**
 * Decodes text files in the encodings that editors and spreadsheets save, for both imports and the
 * settings file. No text is changed silently: a byte that cannot be decoded stays recognisable, and
 * the user is told when a code page was guessed.
 */
@NullMarked
package io.viewstream.files.text;

import org.jspecify.annotations.NullMarked;
