/**
 * Where everything lives in the store. No other package builds a key from parts. The numbers that
 * name the subspaces are part of the stored format: add new ones, and never change or reuse one.
 */
@NullMarked
package io.viewstream.documents.keys;

import org.jspecify.annotations.NullMarked;
