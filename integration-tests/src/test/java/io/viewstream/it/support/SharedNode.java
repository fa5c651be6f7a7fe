package io.viewstream.it.support;

import io.viewstream.store.FoundationDbCluster;
import java.util.Set;
import org.jspecify.annotations.Nullable;
import org.junit.jupiter.api.Assumptions;
import org.junit.jupiter.api.extension.ExtensionContext;
import org.junit.jupiter.api.extension.ExtensionContext.Namespace;
import org.junit.jupiter.api.extension.ParameterContext;
import org.junit.jupiter.api.extension.ParameterResolver;

/**
 * Gives black-box tests one server for the whole JVM: the one that {@code -Dviewstream.url} names,
 * or else a node, on FoundationDB if there is a cluster.
 *
 * <p>A parameter may be a {@link Client}; a new {@link Db}, which is deleted afterwards; or the
 * {@link Node}, which a test may read but must leave running.
 */
public final class SharedNode implements ParameterResolver {
  private static final Namespace NAMESPACE = Namespace.create(SharedNode.class);
  private static final String URL = System.getProperty("viewstream.url", "");

  /**
   * With several forks Maven starts JUnit anew for each class, so JUnit's own store cannot hold it.
   */
  private static @Nullable Node shared;

  /** A node on the engine that this run tests, for a test that needs its own process. */
  public static Node.Builder likeShared() {
    Node.Builder builder = Node.builder();
    FoundationDbCluster.clusterFile()
        .ifPresent(file -> builder.foundationDb(file, Node.uniqueNamespace()));
    return builder;
  }

  @Override
  public boolean supportsParameter(ParameterContext parameter, ExtensionContext context) {
    return Set.of(Client.class, Db.class, Node.class).contains(parameter.getParameter().getType());
  }

  @Override
  public Object resolveParameter(ParameterContext parameter, ExtensionContext context) {
    Class<?> type = parameter.getParameter().getType();
    if (type == Node.class) {
      Assumptions.assumeTrue(URL.isEmpty(), "It needs a node's process, but got only a URL.");
      return node();
    }
    Client client = URL.isEmpty() ? node().client() : Client.of(URL);
    if (type == Client.class) {
      return client;
    }
    Db db = client.createDb();
    context.getStore(NAMESPACE).put(db.name(), db);
    return db;
  }

  private static synchronized Node node() {
    if (shared == null) {
      shared = likeShared().start();
      Runtime.getRuntime().addShutdownHook(new Thread(shared::close));
    }
    return shared;
  }
}
