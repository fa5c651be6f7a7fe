package io.viewstream.server.node;

import io.micrometer.core.instrument.MeterRegistry;
import io.viewstream.common.background.Environment;
import io.viewstream.index.kind.IndexKinds;
import io.viewstream.javascript.Sandbox;
import io.viewstream.mango.index.MangoKind;
import io.viewstream.views.ViewKind;

/** The kinds of index that the product has. */
public final class Kinds {
  private Kinds() {}

  public static IndexKinds all(Sandbox sandbox, Environment environment, MeterRegistry meters) {
    return IndexKinds.of(new ViewKind(sandbox, meters), new MangoKind(environment, meters));
  }
}
