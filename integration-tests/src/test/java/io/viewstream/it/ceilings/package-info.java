/** Tests of which keys the product writes, how many, and at what priority. */
package io.viewstream.it.ceilings;
