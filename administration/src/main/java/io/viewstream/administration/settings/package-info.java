/**
 * The settings that change while a server runs. They are kept in one record of the store, and each
 * node lays them over those of its own file, environment and flags. A change is checked against all
 * the other settings in the transaction that stores it. No message or answer holds a secret.
 */
@NullMarked
package io.viewstream.administration.settings;

import org.jspecify.annotations.NullMarked;
