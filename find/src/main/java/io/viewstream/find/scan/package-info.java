/**
 * Runs a Mango query against the store: finds the database's indexes, learns what the planner needs
 * to know about them, and reads the chosen plan's rows and documents in batches of bounded size.
 * Each batch has a transaction of its own, and documents are matched after it has ended.
 */
@NullMarked
package io.viewstream.find.scan;

import org.jspecify.annotations.NullMarked;
