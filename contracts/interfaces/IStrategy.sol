// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

/// @notice An adapter for one position in an outside protocol.
/// @dev The functions that change state are delegate-called by the position's holder, so a strategy has immutables
/// and no storage. The views are called on the strategy itself. Whoever holds a share of the position chooses the
/// `args` of `withdraw` and `claimRewards`: no value of them may harm the other holders.
interface IStrategy {
    /// @param amounts How much of each of `tokens()` to put in. What is not needed stays with the holder.
    function deposit(uint256[] calldata amounts, bytes calldata args) external;

    /// @notice Turns liquidity back into `tokens()`, which stay with the holder.
    function withdraw(uint256 liquidity, bytes calldata args) external;

    /// @notice Hands liquidity over as it is, without leaving the outside protocol.
    function withdrawInKind(uint256 liquidity, address to) external;

    /// @notice Collects the whole position's rewards, which stay with the holder.
    function claimRewards(bytes calldata args) external;

    function liquidityOf(address holder) external view returns (uint256);

    /// @notice The tokens that go in and come out, each once.
    function tokens() external view returns (address[] memory);

    /// @notice The ERC-20s that stand for the position.
    function positionTokens() external view returns (address[] memory);

    function rewardTokens() external view returns (address[] memory);
}
