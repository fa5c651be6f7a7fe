/**
 * What clients do, and what they check. Each {@link io.viewstream.simulator.workload.Feature}
 * covers one part of the API.
 */
package io.viewstream.simulator.workload;
