/**
 * The routes {@code /_membership}, {@code /_cluster_setup} and {@code /_node}. Every node serves
 * them, whatever its roles, and only to server administrators.
 */
@NullMarked
package io.viewstream.administration.routes;

import org.jspecify.annotations.NullMarked;
