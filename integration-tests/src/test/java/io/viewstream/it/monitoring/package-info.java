/** What a server says of itself: the pipeline, metrics, request ids and the API's description. */
@NullMarked
package io.viewstream.it.monitoring;

import org.jspecify.annotations.NullMarked;
