package io.viewstream.javascript;

import com.oracle.truffle.api.TruffleSafepoint;
import com.oracle.truffle.api.frame.VirtualFrame;
import com.oracle.truffle.api.instrumentation.ExecutionEventNode;
import com.oracle.truffle.api.instrumentation.SourceSectionFilter;
import com.oracle.truffle.api.instrumentation.StandardTags;
import com.oracle.truffle.api.instrumentation.TruffleInstrument;
import com.oracle.truffle.api.instrumentation.provider.TruffleInstrumentProvider;
import java.util.List;
import java.util.Objects;
import org.graalvm.polyglot.Engine;

/**
 * Checks each entry into a user's function. Public only for the service loader.
 *
 * <p>It ends recursion at a fixed depth, because a real stack overflow can be caught by the user's
 * code, comes at a depth that depends on the JIT compiler, and can leave the engine's locks held.
 * It also polls for a stop: Truffle does that only in loops and on normal returns, and recursion
 * through {@code catch} needs neither.
 */
@TruffleInstrument.Registration(id = CallDepthInstrument.ID, services = CallDepthInstrument.class)
public final class CallDepthInstrument extends TruffleInstrumentProvider {
  static final String ID = "viewstream-function-entries";

  private static final ThreadLocal<int[]> DEPTH = ThreadLocal.withInitial(() -> new int[1]);

  static void enable(Engine engine) {
    Objects.requireNonNull(engine.getInstruments().get(ID), ID).lookup(CallDepthInstrument.class);
  }

  /** Starts the count afresh, since a call that was stopped may have left it anywhere. */
  static void beginCall() {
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
    return List.of(CallDepthInstrument.class.getName());
  }

  private final class Instrument extends TruffleInstrument {
    @Override
    protected void onCreate(Env env) {
      env.registerService(CallDepthInstrument.this);
      SourceSectionFilter functions =
          SourceSectionFilter.newBuilder()
              .tagIs(StandardTags.RootTag.class)
              .includeInternal(false)
              .build();
      env.getInstrumenter()
          .attachExecutionEventFactory(
              functions,
              context -> {
                ArrayLiteralWorkaround.generalize(context.getInstrumentedNode());
                return new Entry();
              });
    }
  }

  private static final class Entry extends ExecutionEventNode {

    @Override
    protected void onEnter(VirtualFrame frame) {
      if (++DEPTH.get()[0] > CallLimits.CALL_DEPTH) {
        throw CallFailure.stackOverflow();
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
}
