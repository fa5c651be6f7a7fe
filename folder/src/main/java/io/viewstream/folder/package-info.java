/**
 * The embedded store's folder: its lock, the names of its files, and the two kinds of file that the
 * store reads by itself, which are RocksDB's logs and the files that hold one number. Nothing here
 * loads RocksDB, so a folder can be locked and its logs read before RocksDB changes them.
 */
@NullMarked
package io.viewstream.folder;

import org.jspecify.annotations.NullMarked;
