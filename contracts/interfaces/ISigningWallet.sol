// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {IERC1271} from "@openzeppelin/contracts/interfaces/IERC1271.sol";

/// @notice An ERC-1271 wallet, named here so that the relayer's ABI for it is generated with the others.
// solhint-disable-next-line no-empty-blocks
interface ISigningWallet is IERC1271 {}
