package io.viewstream.javascript;

import io.viewstream.javascript.graal.Realm;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.function.BiPredicate;

/**
 * A stable merge sort that makes the same comparisons, in the same order, as SpiderMonkey 91.
 *
 * <p>A library's sort cannot serve here. When a comparator contradicts itself, the result depends
 * on which pairs are compared, and that result is what users' views have in CouchDB.
 */
final class MergeSort<T> {
  private final BiPredicate<T, T> inOrder;

  /** {@code inOrder} tells whether the earlier of two elements may stay before the later one. */
  MergeSort(BiPredicate<T, T> inOrder) {
    this.inOrder = inOrder;
  }

  /** Sorts runs of {@code firstRunLength} by insertion, then merges pairs of neighbouring runs. */
  void sort(List<T> items, int firstRunLength) {
    int size = items.size();
    for (int from = 0; from < size; from += firstRunLength) {
      sortByInsertion(items, from, Math.min(size, from + firstRunLength));
    }
    List<T> scratch = new ArrayList<>();
    for (int length = firstRunLength; length < size; length *= 2) {
      for (int middle = length; middle < size; middle += 2 * length) {
        if (!isInOrder(items.get(middle - 1), items.get(middle))) {
          scratch.clear();
          for (int i = middle - length; i < middle; i++) {
            scratch.add(items.get(i));
          }
          merge(scratch, items, middle, Math.min(size, middle + length));
        }
      }
    }
  }

  private void sortByInsertion(List<T> items, int from, int to) {
    for (int next = from + 1; next < to; next++) {
      for (int i = next; i > from && !isInOrder(items.get(i - 1), items.get(i)); i--) {
        Collections.swap(items, i - 1, i);
      }
    }
  }

  /**
   * Merges {@code left}, a copy of the run that ends at {@code middle}, with the run that begins
   * there. Once the left run is used up, the rest of the right one is already in its place.
   */
  private void merge(List<T> left, List<T> items, int middle, int to) {
    int taken = 0;
    int right = middle;
    for (int target = middle - left.size(); taken < left.size(); target++) {
      boolean fromLeft = right == to || isInOrder(left.get(taken), items.get(right));
      items.set(target, fromLeft ? left.get(taken++) : items.get(right++));
    }
  }

  /**
   * Compares two elements. The poll lets {@link LimitEnforcer} stop a sort whose comparisons call
   * no function of the user's.
   */
  private boolean isInOrder(T earlier, T later) {
    Realm.pollSafepoint();
    return inOrder.test(earlier, later);
  }
}
