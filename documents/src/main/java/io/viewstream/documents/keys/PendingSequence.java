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

  /** The sequence's bytes, with zeros where the commit puts its stamp. */
  public byte[] toBytes() {
    return new Sequence(incarnation, 0, indexInTransaction).toBytes();
  }

  /** Sets the key that this sequence has in {@code subspace}. */
  public void setAsKey(Transaction transaction, Subspace subspace, byte[] value) {
    transaction.setStampedKey(
        subspace.join(toBytes()), subspace.prefix().length + Sequence.STAMP_OFFSET, value);
  }

  /** Sets {@code key} to what {@link Sequence#fromValue} reads. */
  public void setAsValue(Transaction transaction, byte[] key) {
    byte[] value = RecordType.SEQUENCE.writer(Sequence.BYTES).put(toBytes()).toArray();
    transaction.setStampedValue(key, value, value.length - Sequence.BYTES + Sequence.STAMP_OFFSET);
  }
}
