/**
 * The contract between the machinery that feeds indexes and the kinds of index. Lanes, checkpoints,
 * fencing, replay, catch-up, generations and clean-up serve every kind alike. A kind says only how
 * a design document defines an index, and what a document puts into it.
 */
@NullMarked
package io.viewstream.index.kind;

import org.jspecify.annotations.NullMarked;
