package io.viewstream.broker;

import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ExecutionException;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.clients.admin.AdminClientConfig;
import org.apache.kafka.clients.admin.GroupListing;
import org.apache.kafka.clients.admin.ListGroupsOptions;
import org.apache.kafka.clients.admin.RemoveMembersFromConsumerGroupOptions;
import org.apache.kafka.common.GroupState;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Removes the members of the consumer groups that a restarted broker restored from its offsets
 * topic. Workers that died with the broker would otherwise hold their partitions for a whole
 * session timeout. A live worker in another process simply joins again, and committed offsets are
 * kept.
 */
final class RestoredMembers {
  private static final Logger LOG = LoggerFactory.getLogger(RestoredMembers.class);

  private RestoredMembers() {}

  static void evict(String bootstrapServers) {
    try (Admin admin =
        Admin.create(
            Map.of(
                AdminClientConfig.BOOTSTRAP_SERVERS_CONFIG, bootstrapServers,
                AdminClientConfig.RETRY_BACKOFF_MS_CONFIG, 20,
                AdminClientConfig.RETRY_BACKOFF_MAX_MS_CONFIG, 100,
                AdminClientConfig.REQUEST_TIMEOUT_MS_CONFIG, 10_000,
                AdminClientConfig.DEFAULT_API_TIMEOUT_MS_CONFIG, 10_000))) {
      // This call waits until the offsets topic's only partition is loaded. Before that, the list
      // of groups could come back empty.
      admin.listConsumerGroupOffsets("any").all().get();
      for (GroupListing group :
          admin.listGroups(ListGroupsOptions.forConsumerGroups()).all().get()) {
        if (!group.groupState().equals(Optional.of(GroupState.EMPTY))) {
          admin
              .removeMembersFromConsumerGroup(
                  group.groupId(), new RemoveMembersFromConsumerGroupOptions())
              .all()
              .get();
        }
      }
    } catch (ExecutionException | RuntimeException e) {
      LOG.info("Indexing resumes when earlier workers' sessions end: {}", KraftNode.reason(e));
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
  }
}
