package io.viewstream.documents.keys;

import io.viewstream.common.bytes.RecordType;
import io.viewstream.store.Transaction;

/** The sequence that a write will have once its transaction commits. */
public record PendingSequence(int incarnation, int indexInTransaction) {
  public PendingSequence {
    if (indexInTransaction > 0xFFFF) {
      throw new IllegalArgumentException("A transaction has room for 65,536 sequences");
    }
  }

  /** Returns the sequence's bytes, with zeros where the commit will put its stamp. */
  public byte[] toBytes() {
    return new Sequence(incarnation, 0, indexInTransaction).toBytes();
  }

  /** Writes a value under the key that consists of the subspace's prefix and this sequence. */
  public void setAsKey(Transaction transaction, Subspace subspace, byte[] value) {
    transaction.setStampedKey(
        subspace.join(toBytes()), subspace.prefix().length + Sequence.STAMP_OFFSET, value);
  }

  /**
   * Writes this sequence as the value of {@code key}, in the form that {@link Sequence#fromValue}
   * reads.
   */
  public void setAsValue(Transaction transaction, byte[] key) {
    byte[] value = RecordType.SEQUENCE.writer(Sequence.BYTES).put(toBytes()).toArray();
    transaction.setStampedValue(key, value, value.length - Sequence.BYTES + Sequence.STAMP_OFFSET);
  }
}
