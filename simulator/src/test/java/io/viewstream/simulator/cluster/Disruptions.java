package io.viewstream.simulator.cluster;

import io.viewstream.simulator.runtime.Dice;
import io.viewstream.simulator.runtime.Fault;
import io.viewstream.simulator.runtime.Faults;
import java.time.Duration;

/**
 * The faults that befall a whole node or the topic. Each may strike at any call of a node to the
 * store.
 */
final class Disruptions {
  /** Each outage costs seconds of virtual time, in which idle nodes still take real time. */
  private static final int MAX_OUTAGES = 3;

  private final SimulatedCluster cluster;
  private final Dice dice;
  private final Faults faults;
  private int outages;

  Disruptions(SimulatedCluster cluster) {
    this.cluster = cluster;
    this.dice = cluster.scheduler.dice();
    this.faults = cluster.scheduler.faults();
  }

  void atStepOf(SimulatedNode node) {
    if (faults.strikes(Fault.REBALANCE)) {
      cluster.group.rebalance();
    }
    if (faults.strikes(Fault.TOPIC_COMPACTED)) {
      cluster.topic.compact();
    }
    if (faults.strikes(Fault.TOPIC_DELETED)) {
      cluster.topic.delete();
    }
    if (faults.strikes(Fault.CLOCK_JUMPS)) {
      node.machine.jumpClock();
    }
    if (faults.strikes(Fault.CLOCK_DRIFTS)) {
      node.machine.driftClock();
    }
    if (outages < MAX_OUTAGES && node.machine.isAlive() && beginsOutage(node)) {
      outages++;
      cluster.group.checkSessions();
    }
  }

  private boolean beginsOutage(SimulatedNode node) {
    if (faults.strikes(Fault.NODE_KILLED)) {
      node.machine.kill();
      cluster.scheduler.after(dice.upToMillis(2000), cluster::addNode);
    } else if (cluster.data.hasUnsynced() && faults.strikes(Fault.POWER_FAILS)) {
      cluster.cutPower();
    } else if (faults.strikes(Fault.NODE_PAUSED)) {
      node.machine.pause(outageTime());
    } else if (faults.strikes(Fault.NODE_CUT_OFF_FROM_STORE)) {
      node.network.cutFor(outageTime());
    } else if (faults.strikes(Fault.NODE_CUT_OFF_FROM_KAFKA)) {
      node.kafka.cutFor(outageTime());
    } else {
      return false;
    }
    return true;
  }

  /** A third of the outages outlast a relay's lease and a transaction's life. */
  private Duration outageTime() {
    return dice.oneOf(
        dice.upToMillis(300), dice.upToMillis(3000), dice.upToMillis(1500).plusSeconds(6));
  }
}
