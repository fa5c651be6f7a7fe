/** Tests of how often a request waits for the store, and of the hints that keep that number low. */
package io.viewstream.it.roundtrips;
