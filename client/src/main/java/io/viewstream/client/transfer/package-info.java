/**
 * Import and export. The commands use only CouchDB's public API, and the {@code _import} route runs
 * the same import inside the server. An import can safely be repeated, even with other options: a
 * second run finds what the first one wrote, and then keeps it, replaces it or refuses the record.
 */
@NullMarked
package io.viewstream.client.transfer;

import org.jspecify.annotations.NullMarked;
