/**
 * The {@link io.viewstream.common.background.Environment} that supplies time, randomness and
 * threads, and background jobs with the logging that they need. When a job fails, the failure is
 * logged at a limited rate and the job runs again.
 */
@NullMarked
package io.viewstream.common.background;

import org.jspecify.annotations.NullMarked;
