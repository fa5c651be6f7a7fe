/**
 * What the logs say about requests: the entries of the audit log, and users' text in a form that
 * cannot break a line.
 */
@NullMarked
package io.viewstream.common.request;

import org.jspecify.annotations.NullMarked;
