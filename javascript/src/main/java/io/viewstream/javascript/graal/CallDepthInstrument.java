package io.viewstream.javascript.graal;

import com.oracle.truffle.api.TruffleSafepoint;
import com.oracle.truffle.api.frame.VirtualFrame;
import com.oracle.truffle.api.instrumentation.ExecutionEventNode;
import com.oracle.truffle.api.instrumentation.Instrumenter;
import com.oracle.truffle.api.instrumentation.SourceSectionFilter;
import com.oracle.truffle.api.instrumentation.StandardTags;
import com.oracle.truffle.api.instrumentation.TruffleInstrument;
import com.oracle.truffle.api.instrumentation.provider.TruffleInstrumentProvider;
import com.oracle.truffle.api.nodes.Node;
import com.oracle.truffle.js.nodes.access.ArrayLiteralNode;
import java.lang.reflect.Field;
import java.util.List;
import java.util.Objects;
import java.util.function.Supplier;
import org.graalvm.polyglot.Engine;

/**
 * Runs a check each time that a user's function is entered. Truffle finds this class through its
 * file in {@code META-INF/services}.
 *
 * <p>The check ends recursion at a fixed depth. A real stack overflow would not do: the user's code
 * can catch it, its depth depends on the JIT compiler, and it can leave the engine's locks held.
 * The check also polls for a safepoint, so that the call can be stopped. Truffle itself polls only
 * in loops and on normal returns, and a function that recurses through {@code catch} needs neither.
 *
 * <p>The instrument sees every function before its first run, so it also applies {@link
 * ArrayLiteralWorkaround}.
 */
@TruffleInstrument.Registration(id = CallDepthInstrument.ID, services = Instrumenter.class)
public final class CallDepthInstrument extends TruffleInstrumentProvider {
  static final String ID = "viewstream-function-entries";

  private static final ThreadLocal<int[]> DEPTH = ThreadLocal.withInitial(() -> new int[1]);

  /**
   * Turns the check on for all contexts of an engine.
   *
   * @param overflow makes the exception for a function that is entered more than {@code maxDepth}
   *     calls deep
   */
  public static void enable(Engine engine, int maxDepth, Supplier<RuntimeException> overflow) {
    SourceSectionFilter functions =
        SourceSectionFilter.newBuilder()
            .tagIs(StandardTags.RootTag.class)
            .includeInternal(false)
            .build();
    Objects.requireNonNull(engine.getInstruments().get(ID), ID)
        .lookup(Instrumenter.class)
        .attachExecutionEventFactory(
            functions,
            context -> {
              ArrayLiteralWorkaround.apply(context.getInstrumentedNode());
              return new Entry(maxDepth, overflow);
            });
  }

  /** Resets this thread's depth, because a call that was stopped may have left it at any value. */
  public static void beginCall() {
    DEPTH.get()[0] = 0;
  }

  @Override
  protected String getInstrumentClassName() {
    return Instrument.class.getName();
  }

  @Override
  protected Object create() {
    return new Instrument();
  }

  @Override
  protected List<String> getServicesClassNames() {
    return List.of(Instrumenter.class.getName());
  }

  private static final class Instrument extends TruffleInstrument {
    @Override
    protected void onCreate(Env env) {
      env.registerService(env.getInstrumenter());
    }
  }

  private static final class Entry extends ExecutionEventNode {
    private final int maxDepth;
    private final Supplier<RuntimeException> overflow;

    Entry(int maxDepth, Supplier<RuntimeException> overflow) {
      this.maxDepth = maxDepth;
      this.overflow = overflow;
    }

    @Override
    protected void onEnter(VirtualFrame frame) {
      if (++DEPTH.get()[0] > maxDepth) {
        throw overflow.get();
      }
      TruffleSafepoint.poll(this);
    }

    @Override
    protected void onReturnValue(VirtualFrame frame, Object result) {
      DEPTH.get()[0]--;
    }

    @Override
    protected void onReturnExceptional(VirtualFrame frame, Throwable exception) {
      DEPTH.get()[0]--;
    }
  }

  /**
   * Works around a fault in GraalJS 25. An array literal that holds doubles asks each element for a
   * double, and an arithmetic node that has seen only integers then computes with 0 in place of an
   * operand that overflowed: {@code [0.5, n * n + 1]} can give {@code [0.5, 1]}. A literal that
   * holds objects never asks, so every literal is put in that state before it first runs.
   */
  private static final class ArrayLiteralWorkaround {
    private static final Field STATE = field("state");
    private static final Field HOLDS_OBJECTS = field("OBJECT_ARRAY");

    private ArrayLiteralWorkaround() {}

    static void apply(Node function) {
      function.accept(
          node -> {
            if (STATE.getDeclaringClass().isInstance(node)) {
              try {
                STATE.setByte(node, HOLDS_OBJECTS.getByte(null));
              } catch (IllegalAccessException e) {
                throw new LinkageError("GraalJS must be on the class path", e);
              }
            }
            return true;
          });
    }

    private static Field field(String name) {
      try {
        Field field =
            Class.forName(ArrayLiteralNode.class.getName() + "$DefaultArrayLiteralBaseNode")
                .getDeclaredField(name);
        field.setAccessible(true);
        return field;
      } catch (ReflectiveOperationException e) {
        throw new LinkageError("This GraalJS builds array literals in another way", e);
      }
    }
  }
}
