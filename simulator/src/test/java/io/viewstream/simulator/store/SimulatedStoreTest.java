package io.viewstream.simulator.store;

import io.viewstream.store.Store;
import io.viewstream.store.StoreContract;

class SimulatedStoreTest extends StoreContract {
  @Override
  protected Store openStore() {
    return new SimulatedStore(new StoreData(System::nanoTime, changes -> {}), new Network() {});
  }
}
