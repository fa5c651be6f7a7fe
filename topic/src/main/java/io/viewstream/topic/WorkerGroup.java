package io.viewstream.topic;

import io.viewstream.common.background.Environment;
import io.viewstream.common.error.StartupException;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.ExecutionException;
import org.apache.kafka.clients.admin.MemberDescription;
import org.apache.kafka.clients.admin.RemoveMembersFromConsumerGroupOptions;
import org.apache.kafka.common.KafkaException;
import org.apache.kafka.common.errors.GroupIdNotFoundException;
import org.apache.kafka.common.errors.InterruptException;

/**
 * Inspects the workers' consumer group through the admin client. It does not join the group, so it
 * causes no rebalance. Each method throws {@link KafkaException} if the cluster cannot be used for
 * 30 seconds.
 */
public final class WorkerGroup {
  /**
   * The timeout is long because a broker that has just started must first create or load its
   * internal topic of consumer groups.
   */
  private static final Duration TIMEOUT = Duration.ofSeconds(30);

  private static final Duration POLL_PAUSE = Duration.ofMillis(200);

  /** The time that a broker gets to notice that a session has ended. */
  private static final Duration EXPIRY_MARGIN = Duration.ofSeconds(2);

  private final KafkaClients kafka;

  WorkerGroup(KafkaClients kafka) {
    this.kafka = kafka;
  }

  /** The instance id of each member, or its member id if it is not a static member. */
  public List<String> memberNames() {
    return members().stream().map(WorkerGroup::nameOf).toList();
  }

  /**
   * Returns once the group has no member but the named one. A member whose server has stopped or
   * crashed stays until its session ends, so only one that outlasts a session counts as alive.
   *
   * @throws StartupException if another server is alive
   */
  public void awaitNoOtherMember(String ownName, Duration session) {
    // A broker that has just started begins a dead member's session only once it has loaded the
    // group.
    members();
    long deadline = Environment.SYSTEM.nanoTime() + session.plus(EXPIRY_MARGIN).toNanos();
    while (true) {
      boolean overdue = Environment.SYSTEM.nanoTime() - deadline > 0;
      List<MemberDescription> others =
          members().stream().filter(member -> !nameOf(member).equals(ownName)).toList();
      if (others.isEmpty()) {
        return;
      }
      if (overdue) {
        throw new StartupException(
            ("Another server uses %s, from %s. An embedded store cannot share its topic. Stop that"
                    + " server, or give each store a --namespace or a broker of its own.")
                .formatted(kafka.where(), others.get(0).host().replace("/", "")));
      }
      try {
        Environment.SYSTEM.sleep(POLL_PAUSE);
      } catch (InterruptedException e) {
        throw new InterruptException(e);
      }
    }
  }

  /** Removes every member, so that the next to join gets a new assignment. */
  public void removeMembers() {
    if (members().isEmpty()) {
      return;
    }
    long deadline = Environment.SYSTEM.nanoTime() + TIMEOUT.toNanos();
    var everyMember = new RemoveMembersFromConsumerGroupOptions();
    try {
      kafka.answerOf(
          kafka.admin(deadline).removeMembersFromConsumerGroup(kafka.group(), everyMember).all(),
          deadline);
    } catch (ExecutionException e) {
      throw kafka.unusable(e);
    }
  }

  private List<MemberDescription> members() {
    long deadline = Environment.SYSTEM.nanoTime() + TIMEOUT.toNanos();
    try {
      var groups = kafka.admin(deadline).describeConsumerGroups(List.of(kafka.group())).all();
      return kafka.answerOf(groups, deadline).values().stream()
          .flatMap(group -> group.members().stream())
          .toList();
    } catch (ExecutionException e) {
      if (e.getCause() instanceof GroupIdNotFoundException) {
        return List.of();
      }
      throw kafka.unusable(e);
    }
  }

  private static String nameOf(MemberDescription member) {
    return member.groupInstanceId().orElse(member.consumerId());
  }
}
