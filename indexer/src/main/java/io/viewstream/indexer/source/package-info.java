/**
 * Where a lane's next documents come from, one class for each phase of a checkpoint. Every read is
 * a bounded snapshot read. "Complete through" moves only when nothing before it can be missing.
 */
@NullMarked
package io.viewstream.indexer.source;

import org.jspecify.annotations.NullMarked;
