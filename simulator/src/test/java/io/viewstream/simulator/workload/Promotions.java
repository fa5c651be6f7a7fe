package io.viewstream.simulator.workload;

import com.fasterxml.jackson.databind.node.TextNode;
import io.viewstream.simulator.cluster.Answer;
import io.viewstream.simulator.cluster.Client;
import io.viewstream.simulator.model.History;
import io.viewstream.simulator.model.ModelDatabase;
import java.util.List;
import java.util.Optional;
import java.util.stream.IntStream;

/** A user whom {@code _config} makes a server administrator, and an ordinary user again. */
final class Promotions implements Feature {
  private static final String ENTRY = "/_node/_local/_config/admins/" + Rights.DEPUTY;

  /** Each request goes to a random node, so this many are likely to reach them all. */
  private static final int PROBES = 8;

  private final Client client;
  private final History<Boolean> promoted;
  private boolean changing;

  Promotions(Client client) {
    this.client = client;
    this.promoted = new History<>(client.scheduler(), false);
  }

  @Override
  public List<Operation> operations() {
    return List.of(
        new Operation(1, database -> toggle()), new Operation(1, database -> readBack()));
  }

  /** A node may lag while faults strike, but afterwards each one must obey the stored setting. */
  @Override
  public Optional<String> unfinished(ModelDatabase database) {
    int expected = promoted.current() ? 200 : 401;
    return IntStream.range(0, promoted.all().size() > 1 ? PROBES : 0)
        .mapToObj(unused -> client.retry(Rights.DEPUTY, "GET", "/_all_dbs", null))
        .filter(answer -> answer.status() != expected)
        .map(answer -> "a node has missed a change of the administrators: " + answer)
        .findFirst();
  }

  private void toggle() {
    if (changing) {
      return;
    }
    changing = true;
    History<Boolean>.Proposal next = promoted.propose(!promoted.current());
    Answer answer =
        next.value()
            ? client
                .retry(Client.ADMIN, "PUT", ENTRY, TextNode.valueOf(Rights.HASH))
                .expect(200, 501)
            : client.retry(Client.ADMIN, "DELETE", ENTRY, null).expect(200, 404);
    if (answer.status() == 501) {
      next.withdraw();
    } else {
      next.confirm();
    }
    changing = false;
  }

  private void readBack() {
    Answer answer = client.retry(Client.ADMIN, "GET", ENTRY, null).expect(200, 404);
    List<Boolean> possible = promoted.possibleSince(answer.since());
    answer.require(
        possible.contains(answer.status() == 200), () -> "That the entry exists is " + possible);
  }
}
