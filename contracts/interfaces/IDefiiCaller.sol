// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

/// @notice A DEFII makes these calls to a caller that declares this interface by ERC-165, and to nobody else.
interface IDefiiCaller {
    function enterCallback(uint256 positionId, uint256 shares) external;

    function exitCallback(uint256 positionId) external;
}
