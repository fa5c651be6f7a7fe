/**
 * What the databases must hold, given the requests that were sent and those that were acknowledged.
 */
package io.viewstream.simulator.model;
