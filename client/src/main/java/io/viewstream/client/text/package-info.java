/**
 * Text as people save it, for imported files and the settings file alike. Nothing is replaced in
 * silence: a byte that cannot be decoded stays recognisable, and a guessed code page is announced.
 */
@NullMarked
package io.viewstream.client.text;

import org.jspecify.annotations.NullMarked;
